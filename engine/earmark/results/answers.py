"""What the answers of all searches have in common."""

from dataclasses import dataclass
from typing import Generic, TypeVar


@dataclass(frozen=True, kw_only=True)
class Match:
    """The base of every kind of match: a recording that a search found.

    Attributes
    ----------
    id : str
        The id of the recording that was found.
    path : str
        Its absolute path.
    title, artist : str or None
        Its title and its artist, if they are known.
    score : float
        From 0 to 1; higher is better. Scores of different searches cannot be compared.

    Examples
    --------
    >>> match = earmark.Collection("earmark.db").identify("clip.wav").best
    >>> isinstance(match, earmark.results.Match)
    True
    """

    id: str
    path: str
    title: str | None
    artist: str | None
    score: float


@dataclass(frozen=True, kw_only=True)
class Piece:
    """A span of the query that runs along a span of a recording without a cut.

    Attributes
    ----------
    start, end : float
        The span of the recording, in seconds.
    query_start, query_end : float
        The span of the query, in seconds.

    Examples
    --------
    >>> (piece,) = earmark.Collection("earmark.db").identify("clip.wav").best.pieces
    >>> round(piece.start), round(piece.end), round(piece.query_start), round(piece.query_end)
    (20, 30, 0, 10)
    """

    start: float
    end: float
    query_start: float
    query_end: float


MatchT = TypeVar("MatchT", bound=Match)


@dataclass(frozen=True, kw_only=True)
class Answer(Generic[MatchT]):
    """The matches of one query.

    Attributes
    ----------
    matches : tuple of IdentifyMatch, PassageMatch or VersionMatch
        One for each recording that was found, best first.
    missing_shards : tuple of str
        On a cluster, the shards that could not be searched. Their recordings are missing from the matches.

    Examples
    --------
    >>> collection = earmark.Collection("earmark.db")
    >>> [match.path for match in collection.identify("clip.wav").matches]
    ['.../Music/guitar.flac']
    >>> collection.identify("field.wav").best is None
    True
    """

    matches: tuple[MatchT, ...]
    missing_shards: tuple[str, ...] = ()

    @property
    def best(self) -> MatchT | None:
        """The first match, or None if nothing was found."""
        return self.matches[0] if self.matches else None
