"""What ``align`` returns. Its two inputs are called A and B."""

from dataclasses import dataclass

from earmark.findings.common import Label

MIN_CONFIDENCE = 0.5  # that two versions need to count as one piece, and a passage to count as reliable


@dataclass(frozen=True, kw_only=True)
class AlignedPassage:
    """A stretch of the warping path, and how sure it is.

    Attributes
    ----------
    start_a, end_a : float
        Its span in A, in seconds.
    start_b, end_b : float
        The same for B.
    confidence : float
        That the two spans are the same music, from 0 to 1. Below 0.5 the path there is only a guess.

    Examples
    --------
    >>> (passage,) = earmark.align("first.flac", "second.flac").passages
    >>> round(passage.start_a), passage.reliable
    (0, True)
    """

    start_a: float
    end_a: float
    start_b: float
    end_b: float
    confidence: float

    @property
    def reliable(self) -> bool:
        """Whether the confidence is 0.5 or more."""
        return self.confidence >= MIN_CONFIDENCE


@dataclass(frozen=True, kw_only=True)
class Gap:
    """Music of A, of B or of both that has no counterpart in the other, such as a repeat that one skips.

    Attributes
    ----------
    start_a, end_a : float
        The span of A that the alignment jumps over, in seconds. It may be empty.
    start_b, end_b : float
        The same for B.

    Examples
    --------
    B is only the first 30 seconds of the piece:

    >>> (gap,) = earmark.align("second.flac", "cover.mp3").gaps
    >>> round(gap.start_a, -1), round(gap.end_b - gap.start_b, -1)
    (30.0, 0.0)
    """

    start_a: float
    end_a: float
    start_b: float
    end_b: float


@dataclass(frozen=True, kw_only=True)
class ScoreBeat:
    """A beat of the score, in an alignment of which A or B is a MIDI file.

    Attributes
    ----------
    bar : int
        The number of its bar, from 1. An upbeat is bar 0.
    beat : int
        Its number within the bar, from 1.
    section : str or None
        The name of its section, if the meter file names any.
    time_a, time_b : float
        Its time in A and in B, in seconds.

    Examples
    --------
    >>> beats = earmark.align("score.mid", "take.flac").beats
    >>> [(beat.bar, beat.beat) for beat in beats[2:6]]
    [(1, 3), (1, 4), (2, 1), (2, 2)]
    """

    bar: int
    beat: int
    section: str | None
    time_a: float
    time_b: float


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """Which moment of A is which of B, as ``align`` finds it.

    Attributes
    ----------
    status : str
        "aligned" if all the music of each has a counterpart, "partial" if there are ``gaps`` or doubtful
        ``passages``, and "different" if they are not the same piece. Then only ``confidence`` is given.
    confidence : float
        That they are the same piece, from 0 to 1. Below 0.5 they are "different", unless you insist.
    times_a, times_b : tuple of float
        The warping path, in seconds: ``times_a[i]`` of A is ``times_b[i]`` of B.
    transposition : int
        A lies this many semitones higher than B, from -5 to 6.
    tuning_cents_a, tuning_cents_b : float
        The cents by which each lies above the tuning with the note A at 440 Hz.
    gaps : tuple of Gap
        The music that the path jumps over.
    beats : tuple of ScoreBeat
        The beats of the score that have a counterpart, if A or B is a MIDI file.
    labels : tuple of Label
        The labels of A that were given as ``transfer``, at their times in B.
    passages : tuple of AlignedPassage
        The whole path in order, cut at each jump and wherever it turns from reliable to doubtful or back.

    Examples
    --------
    >>> alignment = earmark.align("first.flac", "second.flac", transfer="first.lab")
    >>> alignment.status, alignment.transposition, alignment.labels[0].label
    ('aligned', 0, 'opening')
    """

    status: str
    confidence: float
    times_a: tuple[float, ...] = ()
    times_b: tuple[float, ...] = ()
    transposition: int = 0
    tuning_cents_a: float = 0.0
    tuning_cents_b: float = 0.0
    gaps: tuple[Gap, ...] = ()
    beats: tuple[ScoreBeat, ...] = ()
    labels: tuple[Label, ...] = ()
    passages: tuple[AlignedPassage, ...] = ()
