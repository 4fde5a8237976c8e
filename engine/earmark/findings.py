"""What the analyses return. Field names are the same here, in JSON and in the protos."""

from dataclasses import dataclass
from typing import Literal

SegmentMethod = Literal["form", "stanzas", "thumbnail", "chorus", "novelty"]
Recogniser = Literal["context", "binary", "averaged", "gaussian", "hmm"]
ChromaKind = Literal["cp", "clp", "cens", "crp"]
VoteUnit = Literal["bar", "beat"]
NoveltyFeature = Literal["harmony", "timbre", "tempo"]


@dataclass(frozen=True, kw_only=True)
class Span:
    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class Curve:
    """``values[i]`` holds at ``times[i]``."""

    times: tuple[float, ...] = ()
    values: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Matrix:
    """``values``, row after row. Neighbouring rows and columns lie ``step`` seconds apart."""

    rows: int
    columns: int
    step: float
    values: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class TempoAlternative:
    """Another metrical level. ``weight``, from 0 to 1, is its likelihood beside the others."""

    bpm: float
    weight: float


@dataclass(frozen=True, kw_only=True)
class Tempo:
    """``bpm`` is None where there is no pulse. ``curve`` is the tempo at each beat.

    ``confidence`` runs from 0 to 1. In the ``reliable`` spans, the local pulse is consistent.
    """

    bpm: float | None = None
    confidence: float = 0.0
    alternatives: tuple[TempoAlternative, ...] = ()
    beats: tuple[float, ...] = ()
    curve: Curve = Curve()
    onsets: tuple[float, ...] = ()
    reliable: tuple[Span, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Segment:
    """A stanza lies ``pitch_shift`` semitones above the first one, or above the reference."""

    start: float
    end: float
    label: str
    pitch_shift: float | None = None


@dataclass(frozen=True, kw_only=True)
class Segmentation:
    """``segments`` are in the order of time.

    ``thumbnail`` is the segment that stands for the recording, and ``fitness`` its fitness. Row ``i``
    and column ``j`` of ``fitness_matrix`` hold that of the ``i + 1`` steps from step ``j``.
    """

    segments: tuple[Segment, ...] = ()
    thumbnail: Span | None = None
    fitness: float | None = None
    fitness_matrix: Matrix | None = None
    novelty: Curve | None = None


@dataclass(frozen=True, kw_only=True)
class Label:
    start: float
    end: float
    label: str


@dataclass(frozen=True, kw_only=True)
class Harmony:
    """``chords`` cover the recording, labelled "C:maj", "F#:min" or "N". ``key`` reads like "F# minor"."""

    chords: tuple[Label, ...]
    key: str | None
    tuning_cents: float


@dataclass(frozen=True, kw_only=True)
class Gap:
    """Music of one side, or of both, that has no counterpart in the other."""

    start_a: float
    end_a: float
    start_b: float
    end_b: float


@dataclass(frozen=True, kw_only=True)
class ScoreBeat:
    """Bars and beats count from 1; an upbeat is bar 0."""

    bar: int
    beat: int
    section: str | None
    time_a: float
    time_b: float


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """``times_a[i]`` of A is ``times_b[i]`` of B. A lies ``transposition`` semitones higher.

    ``status`` is "aligned"; "partial", with ``gaps`` across which the path jumps; or "different", with no
    path. ``beats`` are those of a MIDI side, and ``labels`` those carried from A to B.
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


@dataclass(frozen=True, kw_only=True)
class CommonBeat:
    """A beat of the common axis, at ``time`` in the reference. Without a score there are no bars.

    ``novelty`` is fused over the versions. ``missed`` is the share of them in which beat tracking fails.
    """

    time: float
    bar: int | None
    beat: int
    section: str | None
    novelty: float
    boundary: bool
    missed: float


@dataclass(frozen=True, kw_only=True)
class PlayedBeat:
    """Beat ``index`` of the common axis in one version, with its tempo by each method, in beats a minute."""

    index: int
    time: float
    bpm_fixed: float
    bpm_adaptive: float
    bpm_rectified: float
    novelty: float
    tracked: bool


@dataclass(frozen=True, kw_only=True)
class ComparedVersion:
    """``chords`` has one label for each vote, in the reference's key; it is empty where nothing aligns."""

    name: str
    status: str
    duration: float
    transposition: int
    tuning_cents: float
    beats: tuple[PlayedBeat, ...] = ()
    chords: tuple[str, ...] = ()
    agreement: float | None = None


@dataclass(frozen=True, kw_only=True)
class ChordVote:
    """A bar or a beat. ``consistency`` is the share of the votes that ``label`` has."""

    start: float
    end: float
    bar: int | None
    beat: int
    label: str
    votes: dict[str, int]
    consistency: float
    accepted: bool
    expected: str | None


@dataclass(frozen=True, kw_only=True)
class TonalCentre:
    """The share of a section that is accepted as this chord, ``degree`` semitones above the key."""

    section: str
    label: str
    degree: int
    share: float


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Versions on the time axis of ``reference``. ``precision`` and ``recall`` are of the accepted chords."""

    reference: str
    key: str | None
    beats: tuple[CommonBeat, ...]
    versions: tuple[ComparedVersion, ...]
    chords: tuple[ChordVote, ...]
    stable: tuple[Label, ...]
    centres: tuple[TonalCentre, ...]
    precision: float | None
    recall: float | None


@dataclass(frozen=True, kw_only=True)
class SungStanza(Segment):
    """Along the tune's time: ``tempo`` is a ratio to the tune's, and ``sung_at`` the recording's time."""

    tempo: Curve
    sung_at: Curve


@dataclass(frozen=True, kw_only=True)
class StanzaComparison:
    """``template`` has a row for each pitch class from C: the share of the stanzas that sing it then."""

    stanzas: tuple[SungStanza, ...] = ()
    template: Matrix | None = None
