"""The matches of searches for the same audio: ``identify`` and ``monitor``."""

from dataclasses import dataclass, field

from earmark.results.answers import Match, Piece


@dataclass(frozen=True, kw_only=True)
class IdentifyOccurrence:
    """One place where a recording holds the audio of a query.

    Attributes
    ----------
    start, end : float
        The place in the recording, in seconds.
    query_start, query_end : float
        The part of the query that it holds, in seconds.
    score : float
        From 0 to 1, as for the match.

    Examples
    --------
    >>> (occurrence,) = earmark.Collection("earmark.db").identify("clip.wav").best.occurrences
    >>> round(occurrence.start), round(occurrence.end)
    (20, 30)
    """

    start: float
    end: float
    query_start: float
    query_end: float
    score: float


@dataclass(frozen=True, kw_only=True)
class Alternative(Match):
    """A recording that also holds the audio of an airing, but explains it less well than the one credited.

    Attributes
    ----------
    id : str
        The id of the recording.
    path : str
        Its absolute path.
    title, artist : str or None
        Its title and its artist, if they are known.
    score : float
        From 0 to 1, as for the airing.
    start, end : float
        Where it holds that audio, in seconds.

    Examples
    --------
    >>> (detection,) = earmark.Collection("earmark.db").monitor("broadcast.mp3")
    >>> detection.alternatives  # no other recording holds this audio
    ()
    """

    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class IdentifyMatch(Match):
    """A recording whose audio the query plays, as ``Collection.identify`` finds it.

    Attributes
    ----------
    id : str
        The id of the recording that was found.
    path : str
        Its absolute path.
    title, artist : str or None
        Its title and its artist, if they are known.
    score : float
        From 0 to 1. It grows with the length and the clarity of the audio that the two share.
    start, end : float
        The part of the recording that is played, in seconds.
    query_start, query_end : float
        Where the query plays it, in seconds.
    tempo_ratio : float
        The query runs this many times as fast as the recording.
    pitch_cents : float
        The query sounds this many cents higher than the recording.
    coverage : float
        The share of the recording that the pieces play, from 0 to 1.
    pieces : tuple of Piece
        The parts that run without a cut, in the order of the query. An edit has several.
    occurrences : tuple of IdentifyOccurrence
        Every place where the recording holds this audio, best first. The first is the match itself.
    below_threshold : bool
        True for a candidate whose evidence chance could have given. Only `below_threshold` asks for these.

    Examples
    --------
    >>> match = earmark.Collection("earmark.db").identify("clip.wav").best
    >>> match.path, round(match.start), round(match.end)
    ('.../Music/guitar.flac', 20, 30)
    >>> match.tempo_ratio, match.pitch_cents
    (1.0, 0.0)
    """

    start: float
    end: float
    query_start: float
    query_end: float
    tempo_ratio: float
    pitch_cents: float
    coverage: float
    pieces: tuple[Piece, ...]
    occurrences: tuple[IdentifyOccurrence, ...] = ()
    below_threshold: bool = False


@dataclass(frozen=True, kw_only=True)
class Detection(IdentifyMatch):
    """One airing of a recording in a stream, as ``Collection.monitor`` finds it.

    Attributes
    ----------
    id : str
        The id of the recording that was found.
    path : str
        Its absolute path.
    title, artist : str or None
        Its title and its artist, if they are known.
    score : float
        From 0 to 1. It grows with the length and the clarity of the audio that the two share.
    start, end : float
        The part of the recording that is played, in seconds.
    query_start, query_end : float
        Where the stream plays it, in seconds.
    tempo_ratio : float
        The stream runs this many times as fast as the recording.
    pitch_cents : float
        The stream sounds this many cents higher than the recording.
    coverage : float
        The share of the recording that the pieces play, from 0 to 1.
    pieces : tuple of Piece
        The parts that run without a cut, in the order of the stream. An edit has several.
    occurrences : tuple of IdentifyOccurrence
        Always empty: an airing plays one place in its recording at a time.
    below_threshold : bool
        Always false.
    final : bool
        False while it is still playing. The next detection with this id then takes its place.
    alternatives : tuple of Alternative
        Other recordings that hold the same audio, best first. The airing counts for none of them.
    query : str or None
        The name of the stream: by default its path, if it has one. An airing that runs across several files
        has the name of the first, and all its times count from that file's beginning.
    station : str or None
        The station that was named.
    aired_at : str or None
        When it began, in ISO 8601 with the offset, if the start of the stream is known.
    seconds : float or None
        Its time on the air: the sum of its pieces.

    Examples
    --------
    >>> (detection,) = earmark.Collection("earmark.db").monitor("broadcast.mp3")
    >>> detection.path, round(detection.query_end), detection.final
    ('.../second.flac', 30, True)
    """

    final: bool
    alternatives: tuple[Alternative, ...] = ()
    query: str | None = field(default=None, compare=False)  # the same audio gives equal detections
    station: str | None = None
    aired_at: str | None = None
    seconds: float | None = None
