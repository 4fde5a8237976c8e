"""What ``segment`` returns."""

from dataclasses import dataclass

from earmark.findings.common import Curve, Matrix, Span


@dataclass(frozen=True, kw_only=True)
class Segment:
    """One part of a recording.

    Attributes
    ----------
    start, end : float
        In seconds.
    label : str
        For the methods "form" and "novelty", a letter that parts which are alike share. For the others, what
        the part is, such as "thumbnail", "repeat" or "chorus".
    pitch_shift : float or None
        For a stanza, the semitones by which it lies above the reference, or without one above the first
        stanza. None for other parts.
    function : str or None
        For the method "form", the part's role in a song: "intro", "verse", "chorus", "bridge",
        "instrumental" or "outro". None for the other methods, and for music that is no song.

    Examples
    --------
    >>> segments = earmark.segment("field.wav", method="stanzas").segments
    >>> [round(segment.pitch_shift, 1) for segment in segments]
    [0.0, 0.5, 1.0]
    """

    start: float
    end: float
    label: str
    pitch_shift: float | None = None
    function: str | None = None


@dataclass(frozen=True, kw_only=True)
class Segmentation:
    """The parts of a recording, as ``segment`` finds them. A field that the method does not give is None.

    Attributes
    ----------
    segments : tuple of Segment
        In the order of time. The methods that look for repeats give none if nothing repeats.
    thumbnail : Span or None
        The segment that best stands for the recording.
    fitness : float or None
        How well and how much of the recording the thumbnail's repeats explain, from 0 to 1 (Müller, Grosche
        and Jiang 2011).
    fitness_matrix : Matrix or None
        The fitness of every segment, if it was asked for. Row ``i`` and column ``j`` hold that of the segment
        that starts at step ``j`` and is ``i + 1`` steps long.
    novelty : Curve or None
        How much the music changes at each time. The method "novelty" puts boundaries at its peaks.

    Examples
    --------
    >>> segmentation = earmark.segment("song.flac", method="thumbnail")
    >>> sorted(segment.label for segment in segmentation.segments)
    ['repeat', 'thumbnail']
    >>> 0 < segmentation.fitness < 1
    True
    """

    segments: tuple[Segment, ...] = ()
    thumbnail: Span | None = None
    fitness: float | None = None
    fitness_matrix: Matrix | None = None
    novelty: Curve | None = None
