"""The matches of searches for the same music in other performances: ``match`` and ``versions``."""

from dataclasses import dataclass

from earmark.results.answers import Match, Piece

CHANCE_SCORE = 0.5  # unrelated music rarely scores more in either search


@dataclass(frozen=True, kw_only=True)
class Occurrence:
    """One place where a recording plays the passage of a query.

    Attributes
    ----------
    start, end : float
        The place in the recording, in seconds.
    score : float
        How alike the two are, from 0 to 1. Chance rarely gives more than 0.5.
    tempo_ratio : float
        The query runs this many times as fast as the occurrence.
    transposition : int
        The query lies this many semitones higher, from -5 to 6.

    Examples
    --------
    >>> occurrence = earmark.Collection("earmark.db").match("clip.wav").best.occurrences[0]
    >>> round(occurrence.start), round(occurrence.end), occurrence.transposition
    (20, 30, 0)
    """

    start: float
    end: float
    score: float
    tempo_ratio: float
    transposition: int


@dataclass(frozen=True, kw_only=True)
class PassageMatch(Match):
    """A recording that plays the passage of a query, as ``Collection.match`` finds it.

    Attributes
    ----------
    id : str
        The id of the recording that was found.
    path : str
        Its absolute path.
    title, artist : str or None
        Its title and its artist, if they are known.
    score : float
        How alike the query and the best occurrence are, from 0 to 1. Chance rarely gives more than 0.5.
    start, end : float
        Where the best occurrence lies in the recording, in seconds.
    tempo_ratio : float
        The query runs this many times as fast as the best occurrence.
    transposition : int
        The query lies this many semitones higher than the best occurrence, from -5 to 6.
    occurrences : tuple of Occurrence
        Every place where this recording plays the passage, best first.

    Examples
    --------
    >>> answer = earmark.Collection("earmark.db").match("clip.wav", top=2)
    >>> [(match.path, match.score > 0.5) for match in answer.matches]
    [('.../Music/guitar.flac', True), ('.../Music/piano.flac', True)]
    """

    start: float
    end: float
    tempo_ratio: float
    transposition: int
    occurrences: tuple[Occurrence, ...]


@dataclass(frozen=True, kw_only=True)
class VersionMatch(Match):
    """A recording that may be a version of the query's piece, as ``Collection.versions`` finds it.

    Attributes
    ----------
    id : str
        The id of the recording that was found.
    path : str
        Its absolute path.
    title, artist : str or None
        Its title and its artist, if they are known.
    score : float
        From 0 to 1. It depends on these two recordings alone.
    transposition : int
        The query lies this many semitones higher, from -5 to 6.
    same_work : bool
        Whether the score reaches 0.5.
    passages : tuple of Piece
        The spans of the two that align, best first.

    Examples
    --------
    >>> collection = earmark.Collection("earmark.db")
    >>> version = collection.versions(collection.recording("take.flac")).best
    >>> version.path, version.same_work, version.transposition
    ('.../second.flac', True, 0)
    """

    transposition: int
    same_work: bool
    passages: tuple[Piece, ...]
