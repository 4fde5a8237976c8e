"""What ``compare`` returns.

All versions are put on a common axis: the beats of the reference, which is a score or one of the versions.
"""

from dataclasses import dataclass, field

from earmark.findings.alignment import AlignedPassage
from earmark.findings.harmony import Chord

MIN_VOTERS = 2  # one version agrees with nothing


@dataclass(frozen=True, kw_only=True)
class CommonBeat:
    """A beat of the reference, with what the versions together say about it.

    Attributes
    ----------
    time : float
        Its time in the reference, in seconds.
    bar : int or None
        The number of its bar, from 1; an upbeat is bar 0. Without a score the bars are tracked, and it is
        None if none are found.
    beat : int
        Its number within the bar, or without bars within the piece, from 1.
    section : str or None
        The name of its section, if the meter file names any.
    novelty : float
        How much the music changes here, from 0 to 1: a trimmed mean over the versions (Müller, Prätzlich and
        Driedger 2012). It is 0 with fewer than two ``voters``.
    boundary : bool
        Whether the novelty has a peak here, so that a new part is likely to begin.
    missed : float
        The share of the versions in which beat tracking misses it, from 0 to 1. It is 0 unless two ``voters``
        or more are audio.
    voters : int
        The number of versions that are reliably aligned here. Only they have a say.

    Examples
    --------
    >>> beat = earmark.compare(["take.flac"], score="score.mid").beats[4]
    >>> beat.bar, beat.beat, round(beat.time, 1)
    (2, 1, 2.2)
    """

    time: float
    bar: int | None
    beat: int
    section: str | None
    novelty: float
    boundary: bool
    missed: float
    voters: int = 0


@dataclass(frozen=True, kw_only=True)
class PlayedBeat:
    """A beat of the reference, as one version plays it. The three tempi are those of Konz 2012, chapter 3.

    Attributes
    ----------
    index : int
        Which of ``Comparison.beats`` it is, from 0.
    time : float
        Its time in this version, in seconds.
    bpm_fixed : float or None
        The tempo here in beats a minute, over a window of fixed length. None in a doubtful passage, and where
        the alignment jumps.
    bpm_adaptive : float or None
        The same, over a window that holds a fixed number of onsets.
    bpm_rectified : float or None
        The same, over the fixed window, with the alignment made straight between onsets.
    novelty : float
        How much this version changes here, from 0 to 1.
    tracked : bool
        Whether beat tracking on this version alone finds the beat. Always False for MIDI and chroma.
    confidence : float
        That of the passage in which it lies. Below 0.5, its ``time`` is only a guess.

    Examples
    --------
    >>> (version,) = earmark.compare(["take.flac"], score="score.mid").versions
    >>> beat = version.beats[20]
    >>> beat.index, round(beat.time), round(beat.bpm_fixed, -1)
    (20, 10, 130.0)
    """

    index: int
    time: float
    bpm_fixed: float | None
    bpm_adaptive: float | None
    bpm_rectified: float | None
    novelty: float
    tracked: bool
    confidence: float = 1.0


@dataclass(frozen=True, kw_only=True)
class ComparedVersion:
    """One version, on the beats of the reference.

    Attributes
    ----------
    name : str
        The name of its input: for a file, the path.
    status : str
        How it aligns with the reference: "aligned", "partial" or "different", as in ``Alignment``.
    duration : float
        Its length in seconds.
    transposition : int
        It lies this many semitones higher than the reference, from -5 to 6.
    tuning_cents : float
        The cents by which it lies above the tuning with A at 440 Hz.
    beats : tuple of PlayedBeat
        The beats of the reference that it plays.
    chords : tuple of str
        Its vote in each of ``Comparison.chords``, moved to the reference's key. A vote is "" where it has no
        reliable counterpart, and there are none if it is "different".
    agreement : float or None
        The share of its votes that are the expected chord, from 0 to 1. None if no chords are expected.
    confidence : float
        That it is the same piece as the reference, from 0 to 1.
    passages : tuple of AlignedPassage
        Those of its alignment, in which A is the reference and B is this version.

    Examples
    --------
    >>> (version,) = earmark.compare(["take.flac"], score="score.mid").versions
    >>> version.name, version.status, version.transposition
    ('take.flac', 'aligned', 0)
    """

    name: str
    status: str
    duration: float
    transposition: int
    tuning_cents: float
    beats: tuple[PlayedBeat, ...] = ()
    chords: tuple[str, ...] = ()
    agreement: float | None = None
    confidence: float = 1.0
    passages: tuple[AlignedPassage, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ChordVote:
    """The vote of the versions on the chord of one bar or one beat (Konz 2012, chapters 8 to 12).

    Attributes
    ----------
    start, end : float
        Its span in the reference, in seconds.
    bar : int or None
        The bar of its first beat, as in ``CommonBeat``.
    beat : int
        The number of its first beat, as in ``CommonBeat``.
    label : str
        The chord with the most votes, such as "C:maj", or "N" for none.
    votes : dict of str to int
        For each chord, the number of versions that vote for it.
    consistency : float
        The share of the votes that ``label`` has, from 0 to 1. It is 0 with fewer than two votes.
    accepted : bool
        Whether ``label`` is a chord with two votes or more, and has all votes or a consistency above the
        threshold.
    expected : str or None
        The chord according to the label file, or else the score. None if neither gives one.
    name : str
        ``label`` as a lead sheet in the reference's key spells it, such as "Bb" or "Gm".

    Examples
    --------
    >>> vote = earmark.compare(["take.flac", "second.flac"], score="score.mid").chords[0]
    >>> vote.bar, vote.votes, vote.consistency, vote.accepted
    (1, {'C#:maj': 2}, 1.0, True)
    """

    start: float
    end: float
    bar: int | None
    beat: int
    label: str
    votes: dict[str, int]
    consistency: float
    accepted: bool
    expected: str | None
    name: str = field(default="", compare=False)


@dataclass(frozen=True, kw_only=True)
class TonalCentre:
    """How much of a section one chord takes up.

    Attributes
    ----------
    section : str
        The name of the section, or "all" for the whole piece.
    label : str
        The chord, such as "C:maj".
    degree : int
        The semitones by which its root lies above the key's tonic, from 0 to 11.
    share : float
        The share of the section's bars or beats in which it is accepted, from 0 to 1.
    name : str
        ``label`` as a lead sheet in the reference's key spells it.

    Examples
    --------
    >>> centre = earmark.compare(["take.flac", "second.flac"], score="score.mid").centres[0]
    >>> centre.section, centre.label, centre.degree
    ('all', 'C#:maj', 5)
    """

    section: str
    label: str
    degree: int
    share: float
    name: str = field(default="", compare=False)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Versions of one piece on the beats of a reference, as ``compare`` finds them.

    Attributes
    ----------
    reference : str
        The name of the score, or of the version, whose beats and times are used.
    key : str or None
        The key of the reference, such as "F# minor". None if it has no chords.
    beats : tuple of CommonBeat
        The beats of the reference.
    versions : tuple of ComparedVersion
        In the order in which they were given.
    chords : tuple of ChordVote
        One for each bar, or for each beat.
    stable : tuple of Chord
        The passages of two votes or more that accept one chord, in seconds of the reference.
    centres : tuple of TonalCentre
        The accepted chords of the whole piece and then of each named section, the commonest first.
    precision : float or None
        The share of the accepted chords that are the expected ones. None if none can be judged.
    recall : float or None
        The share of the expected chords that are accepted, where two versions or more vote. None if there
        are no such chords.

    Examples
    --------
    >>> comparison = earmark.compare(["take.flac"], score="score.mid")
    >>> comparison.reference, comparison.key, len(comparison.chords)
    ('score.mid', 'Ab major', 32)
    """

    reference: str
    key: str | None
    beats: tuple[CommonBeat, ...]
    versions: tuple[ComparedVersion, ...]
    chords: tuple[ChordVote, ...]
    stable: tuple[Chord, ...]
    centres: tuple[TonalCentre, ...]
    precision: float | None
    recall: float | None
