from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Span(_message.Message):
    __slots__ = ("start", "end")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ...) -> None: ...

class Curve(_message.Message):
    __slots__ = ("times", "values")
    TIMES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    times: _containers.RepeatedScalarFieldContainer[float]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, times: _Optional[_Iterable[float]] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Matrix(_message.Message):
    __slots__ = ("rows", "columns", "step", "values")
    ROWS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    rows: int
    columns: int
    step: float
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, rows: _Optional[int] = ..., columns: _Optional[int] = ..., step: _Optional[float] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class TempoAlternative(_message.Message):
    __slots__ = ("bpm", "weight")
    BPM_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    bpm: float
    weight: float
    def __init__(self, bpm: _Optional[float] = ..., weight: _Optional[float] = ...) -> None: ...

class Tempo(_message.Message):
    __slots__ = ("bpm", "confidence", "alternatives", "beats", "curve", "onsets", "reliable", "downbeats", "beats_per_bar")
    BPM_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    ALTERNATIVES_FIELD_NUMBER: _ClassVar[int]
    BEATS_FIELD_NUMBER: _ClassVar[int]
    CURVE_FIELD_NUMBER: _ClassVar[int]
    ONSETS_FIELD_NUMBER: _ClassVar[int]
    RELIABLE_FIELD_NUMBER: _ClassVar[int]
    DOWNBEATS_FIELD_NUMBER: _ClassVar[int]
    BEATS_PER_BAR_FIELD_NUMBER: _ClassVar[int]
    bpm: float
    confidence: float
    alternatives: _containers.RepeatedCompositeFieldContainer[TempoAlternative]
    beats: _containers.RepeatedScalarFieldContainer[float]
    curve: Curve
    onsets: _containers.RepeatedScalarFieldContainer[float]
    reliable: _containers.RepeatedCompositeFieldContainer[Span]
    downbeats: _containers.RepeatedScalarFieldContainer[float]
    beats_per_bar: int
    def __init__(self, bpm: _Optional[float] = ..., confidence: _Optional[float] = ..., alternatives: _Optional[_Iterable[_Union[TempoAlternative, _Mapping]]] = ..., beats: _Optional[_Iterable[float]] = ..., curve: _Optional[_Union[Curve, _Mapping]] = ..., onsets: _Optional[_Iterable[float]] = ..., reliable: _Optional[_Iterable[_Union[Span, _Mapping]]] = ..., downbeats: _Optional[_Iterable[float]] = ..., beats_per_bar: _Optional[int] = ...) -> None: ...

class Segment(_message.Message):
    __slots__ = ("start", "end", "label", "pitch_shift", "function")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    PITCH_SHIFT_FIELD_NUMBER: _ClassVar[int]
    FUNCTION_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    label: str
    pitch_shift: float
    function: str
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ..., label: _Optional[str] = ..., pitch_shift: _Optional[float] = ..., function: _Optional[str] = ...) -> None: ...

class Segmentation(_message.Message):
    __slots__ = ("segments", "thumbnail", "fitness", "fitness_matrix", "novelty")
    SEGMENTS_FIELD_NUMBER: _ClassVar[int]
    THUMBNAIL_FIELD_NUMBER: _ClassVar[int]
    FITNESS_FIELD_NUMBER: _ClassVar[int]
    FITNESS_MATRIX_FIELD_NUMBER: _ClassVar[int]
    NOVELTY_FIELD_NUMBER: _ClassVar[int]
    segments: _containers.RepeatedCompositeFieldContainer[Segment]
    thumbnail: Span
    fitness: float
    fitness_matrix: Matrix
    novelty: Curve
    def __init__(self, segments: _Optional[_Iterable[_Union[Segment, _Mapping]]] = ..., thumbnail: _Optional[_Union[Span, _Mapping]] = ..., fitness: _Optional[float] = ..., fitness_matrix: _Optional[_Union[Matrix, _Mapping]] = ..., novelty: _Optional[_Union[Curve, _Mapping]] = ...) -> None: ...

class Label(_message.Message):
    __slots__ = ("start", "end", "label")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    label: str
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ..., label: _Optional[str] = ...) -> None: ...

class Chord(_message.Message):
    __slots__ = ("start", "end", "label", "name")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    label: str
    name: str
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ..., label: _Optional[str] = ..., name: _Optional[str] = ...) -> None: ...

class Harmony(_message.Message):
    __slots__ = ("chords", "key", "tuning_cents", "key_confidence", "tuning_is_ambiguous")
    CHORDS_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    TUNING_CENTS_FIELD_NUMBER: _ClassVar[int]
    KEY_CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    TUNING_IS_AMBIGUOUS_FIELD_NUMBER: _ClassVar[int]
    chords: _containers.RepeatedCompositeFieldContainer[Chord]
    key: str
    tuning_cents: float
    key_confidence: float
    tuning_is_ambiguous: bool
    def __init__(self, chords: _Optional[_Iterable[_Union[Chord, _Mapping]]] = ..., key: _Optional[str] = ..., tuning_cents: _Optional[float] = ..., key_confidence: _Optional[float] = ..., tuning_is_ambiguous: _Optional[bool] = ...) -> None: ...

class Gap(_message.Message):
    __slots__ = ("start_a", "end_a", "start_b", "end_b")
    START_A_FIELD_NUMBER: _ClassVar[int]
    END_A_FIELD_NUMBER: _ClassVar[int]
    START_B_FIELD_NUMBER: _ClassVar[int]
    END_B_FIELD_NUMBER: _ClassVar[int]
    start_a: float
    end_a: float
    start_b: float
    end_b: float
    def __init__(self, start_a: _Optional[float] = ..., end_a: _Optional[float] = ..., start_b: _Optional[float] = ..., end_b: _Optional[float] = ...) -> None: ...

class AlignedPassage(_message.Message):
    __slots__ = ("start_a", "end_a", "start_b", "end_b", "confidence")
    START_A_FIELD_NUMBER: _ClassVar[int]
    END_A_FIELD_NUMBER: _ClassVar[int]
    START_B_FIELD_NUMBER: _ClassVar[int]
    END_B_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    start_a: float
    end_a: float
    start_b: float
    end_b: float
    confidence: float
    def __init__(self, start_a: _Optional[float] = ..., end_a: _Optional[float] = ..., start_b: _Optional[float] = ..., end_b: _Optional[float] = ..., confidence: _Optional[float] = ...) -> None: ...

class ScoreBeat(_message.Message):
    __slots__ = ("bar", "beat", "section", "time_a", "time_b")
    BAR_FIELD_NUMBER: _ClassVar[int]
    BEAT_FIELD_NUMBER: _ClassVar[int]
    SECTION_FIELD_NUMBER: _ClassVar[int]
    TIME_A_FIELD_NUMBER: _ClassVar[int]
    TIME_B_FIELD_NUMBER: _ClassVar[int]
    bar: int
    beat: int
    section: str
    time_a: float
    time_b: float
    def __init__(self, bar: _Optional[int] = ..., beat: _Optional[int] = ..., section: _Optional[str] = ..., time_a: _Optional[float] = ..., time_b: _Optional[float] = ...) -> None: ...

class Alignment(_message.Message):
    __slots__ = ("status", "confidence", "times_a", "times_b", "transposition", "tuning_cents_a", "tuning_cents_b", "gaps", "beats", "labels", "passages")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    TIMES_A_FIELD_NUMBER: _ClassVar[int]
    TIMES_B_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSITION_FIELD_NUMBER: _ClassVar[int]
    TUNING_CENTS_A_FIELD_NUMBER: _ClassVar[int]
    TUNING_CENTS_B_FIELD_NUMBER: _ClassVar[int]
    GAPS_FIELD_NUMBER: _ClassVar[int]
    BEATS_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    PASSAGES_FIELD_NUMBER: _ClassVar[int]
    status: str
    confidence: float
    times_a: _containers.RepeatedScalarFieldContainer[float]
    times_b: _containers.RepeatedScalarFieldContainer[float]
    transposition: int
    tuning_cents_a: float
    tuning_cents_b: float
    gaps: _containers.RepeatedCompositeFieldContainer[Gap]
    beats: _containers.RepeatedCompositeFieldContainer[ScoreBeat]
    labels: _containers.RepeatedCompositeFieldContainer[Label]
    passages: _containers.RepeatedCompositeFieldContainer[AlignedPassage]
    def __init__(self, status: _Optional[str] = ..., confidence: _Optional[float] = ..., times_a: _Optional[_Iterable[float]] = ..., times_b: _Optional[_Iterable[float]] = ..., transposition: _Optional[int] = ..., tuning_cents_a: _Optional[float] = ..., tuning_cents_b: _Optional[float] = ..., gaps: _Optional[_Iterable[_Union[Gap, _Mapping]]] = ..., beats: _Optional[_Iterable[_Union[ScoreBeat, _Mapping]]] = ..., labels: _Optional[_Iterable[_Union[Label, _Mapping]]] = ..., passages: _Optional[_Iterable[_Union[AlignedPassage, _Mapping]]] = ...) -> None: ...

class CommonBeat(_message.Message):
    __slots__ = ("time", "bar", "beat", "section", "novelty", "boundary", "missed", "voters")
    TIME_FIELD_NUMBER: _ClassVar[int]
    BAR_FIELD_NUMBER: _ClassVar[int]
    BEAT_FIELD_NUMBER: _ClassVar[int]
    SECTION_FIELD_NUMBER: _ClassVar[int]
    NOVELTY_FIELD_NUMBER: _ClassVar[int]
    BOUNDARY_FIELD_NUMBER: _ClassVar[int]
    MISSED_FIELD_NUMBER: _ClassVar[int]
    VOTERS_FIELD_NUMBER: _ClassVar[int]
    time: float
    bar: int
    beat: int
    section: str
    novelty: float
    boundary: bool
    missed: float
    voters: int
    def __init__(self, time: _Optional[float] = ..., bar: _Optional[int] = ..., beat: _Optional[int] = ..., section: _Optional[str] = ..., novelty: _Optional[float] = ..., boundary: _Optional[bool] = ..., missed: _Optional[float] = ..., voters: _Optional[int] = ...) -> None: ...

class PlayedBeat(_message.Message):
    __slots__ = ("index", "time", "bpm_fixed", "bpm_adaptive", "bpm_rectified", "novelty", "tracked", "confidence")
    INDEX_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    BPM_FIXED_FIELD_NUMBER: _ClassVar[int]
    BPM_ADAPTIVE_FIELD_NUMBER: _ClassVar[int]
    BPM_RECTIFIED_FIELD_NUMBER: _ClassVar[int]
    NOVELTY_FIELD_NUMBER: _ClassVar[int]
    TRACKED_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    index: int
    time: float
    bpm_fixed: float
    bpm_adaptive: float
    bpm_rectified: float
    novelty: float
    tracked: bool
    confidence: float
    def __init__(self, index: _Optional[int] = ..., time: _Optional[float] = ..., bpm_fixed: _Optional[float] = ..., bpm_adaptive: _Optional[float] = ..., bpm_rectified: _Optional[float] = ..., novelty: _Optional[float] = ..., tracked: _Optional[bool] = ..., confidence: _Optional[float] = ...) -> None: ...

class ComparedVersion(_message.Message):
    __slots__ = ("name", "status", "duration", "transposition", "tuning_cents", "beats", "chords", "agreement", "confidence", "passages")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSITION_FIELD_NUMBER: _ClassVar[int]
    TUNING_CENTS_FIELD_NUMBER: _ClassVar[int]
    BEATS_FIELD_NUMBER: _ClassVar[int]
    CHORDS_FIELD_NUMBER: _ClassVar[int]
    AGREEMENT_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    PASSAGES_FIELD_NUMBER: _ClassVar[int]
    name: str
    status: str
    duration: float
    transposition: int
    tuning_cents: float
    beats: _containers.RepeatedCompositeFieldContainer[PlayedBeat]
    chords: _containers.RepeatedScalarFieldContainer[str]
    agreement: float
    confidence: float
    passages: _containers.RepeatedCompositeFieldContainer[AlignedPassage]
    def __init__(self, name: _Optional[str] = ..., status: _Optional[str] = ..., duration: _Optional[float] = ..., transposition: _Optional[int] = ..., tuning_cents: _Optional[float] = ..., beats: _Optional[_Iterable[_Union[PlayedBeat, _Mapping]]] = ..., chords: _Optional[_Iterable[str]] = ..., agreement: _Optional[float] = ..., confidence: _Optional[float] = ..., passages: _Optional[_Iterable[_Union[AlignedPassage, _Mapping]]] = ...) -> None: ...

class ChordVote(_message.Message):
    __slots__ = ("start", "end", "bar", "beat", "label", "votes", "consistency", "accepted", "expected", "name")
    class VotesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    BAR_FIELD_NUMBER: _ClassVar[int]
    BEAT_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    VOTES_FIELD_NUMBER: _ClassVar[int]
    CONSISTENCY_FIELD_NUMBER: _ClassVar[int]
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    bar: int
    beat: int
    label: str
    votes: _containers.ScalarMap[str, int]
    consistency: float
    accepted: bool
    expected: str
    name: str
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ..., bar: _Optional[int] = ..., beat: _Optional[int] = ..., label: _Optional[str] = ..., votes: _Optional[_Mapping[str, int]] = ..., consistency: _Optional[float] = ..., accepted: _Optional[bool] = ..., expected: _Optional[str] = ..., name: _Optional[str] = ...) -> None: ...

class TonalCentre(_message.Message):
    __slots__ = ("section", "label", "degree", "share", "name")
    SECTION_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    DEGREE_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    section: str
    label: str
    degree: int
    share: float
    name: str
    def __init__(self, section: _Optional[str] = ..., label: _Optional[str] = ..., degree: _Optional[int] = ..., share: _Optional[float] = ..., name: _Optional[str] = ...) -> None: ...

class Comparison(_message.Message):
    __slots__ = ("reference", "key", "beats", "versions", "chords", "stable", "centres", "precision", "recall")
    REFERENCE_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    BEATS_FIELD_NUMBER: _ClassVar[int]
    VERSIONS_FIELD_NUMBER: _ClassVar[int]
    CHORDS_FIELD_NUMBER: _ClassVar[int]
    STABLE_FIELD_NUMBER: _ClassVar[int]
    CENTRES_FIELD_NUMBER: _ClassVar[int]
    PRECISION_FIELD_NUMBER: _ClassVar[int]
    RECALL_FIELD_NUMBER: _ClassVar[int]
    reference: str
    key: str
    beats: _containers.RepeatedCompositeFieldContainer[CommonBeat]
    versions: _containers.RepeatedCompositeFieldContainer[ComparedVersion]
    chords: _containers.RepeatedCompositeFieldContainer[ChordVote]
    stable: _containers.RepeatedCompositeFieldContainer[Chord]
    centres: _containers.RepeatedCompositeFieldContainer[TonalCentre]
    precision: float
    recall: float
    def __init__(self, reference: _Optional[str] = ..., key: _Optional[str] = ..., beats: _Optional[_Iterable[_Union[CommonBeat, _Mapping]]] = ..., versions: _Optional[_Iterable[_Union[ComparedVersion, _Mapping]]] = ..., chords: _Optional[_Iterable[_Union[ChordVote, _Mapping]]] = ..., stable: _Optional[_Iterable[_Union[Chord, _Mapping]]] = ..., centres: _Optional[_Iterable[_Union[TonalCentre, _Mapping]]] = ..., precision: _Optional[float] = ..., recall: _Optional[float] = ...) -> None: ...

class SungStanza(_message.Message):
    __slots__ = ("start", "end", "label", "pitch_shift", "tempo", "sung_at", "function")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    PITCH_SHIFT_FIELD_NUMBER: _ClassVar[int]
    TEMPO_FIELD_NUMBER: _ClassVar[int]
    SUNG_AT_FIELD_NUMBER: _ClassVar[int]
    FUNCTION_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    label: str
    pitch_shift: float
    tempo: Curve
    sung_at: Curve
    function: str
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ..., label: _Optional[str] = ..., pitch_shift: _Optional[float] = ..., tempo: _Optional[_Union[Curve, _Mapping]] = ..., sung_at: _Optional[_Union[Curve, _Mapping]] = ..., function: _Optional[str] = ...) -> None: ...

class StanzaComparison(_message.Message):
    __slots__ = ("stanzas", "template", "pitch_classes")
    STANZAS_FIELD_NUMBER: _ClassVar[int]
    TEMPLATE_FIELD_NUMBER: _ClassVar[int]
    PITCH_CLASSES_FIELD_NUMBER: _ClassVar[int]
    stanzas: _containers.RepeatedCompositeFieldContainer[SungStanza]
    template: Matrix
    pitch_classes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, stanzas: _Optional[_Iterable[_Union[SungStanza, _Mapping]]] = ..., template: _Optional[_Union[Matrix, _Mapping]] = ..., pitch_classes: _Optional[_Iterable[str]] = ...) -> None: ...
