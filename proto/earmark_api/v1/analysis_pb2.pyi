from earmark_api.v1 import findings_pb2 as _findings_pb2
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class FilePart(_message.Message):
    __slots__ = ("data", "role", "name", "id")
    DATA_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    role: str
    name: str
    id: str
    def __init__(self, data: _Optional[bytes] = ..., role: _Optional[str] = ..., name: _Optional[str] = ..., id: _Optional[str] = ...) -> None: ...

class TempoRequest(_message.Message):
    __slots__ = ("file", "min_bpm", "max_bpm", "start", "duration", "track")
    FILE_FIELD_NUMBER: _ClassVar[int]
    MIN_BPM_FIELD_NUMBER: _ClassVar[int]
    MAX_BPM_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    file: FilePart
    min_bpm: float
    max_bpm: float
    start: float
    duration: float
    track: int
    def __init__(self, file: _Optional[_Union[FilePart, _Mapping]] = ..., min_bpm: _Optional[float] = ..., max_bpm: _Optional[float] = ..., start: _Optional[float] = ..., duration: _Optional[float] = ..., track: _Optional[int] = ...) -> None: ...

class SegmentRequest(_message.Message):
    __slots__ = ("file", "method", "granularity", "feature", "min_length", "fitness_matrix", "start", "duration", "track")
    FILE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    GRANULARITY_FIELD_NUMBER: _ClassVar[int]
    FEATURE_FIELD_NUMBER: _ClassVar[int]
    MIN_LENGTH_FIELD_NUMBER: _ClassVar[int]
    FITNESS_MATRIX_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    file: FilePart
    method: str
    granularity: float
    feature: str
    min_length: float
    fitness_matrix: bool
    start: float
    duration: float
    track: int
    def __init__(self, file: _Optional[_Union[FilePart, _Mapping]] = ..., method: _Optional[str] = ..., granularity: _Optional[float] = ..., feature: _Optional[str] = ..., min_length: _Optional[float] = ..., fitness_matrix: _Optional[bool] = ..., start: _Optional[float] = ..., duration: _Optional[float] = ..., track: _Optional[int] = ...) -> None: ...

class AlignRequest(_message.Message):
    __slots__ = ("file", "track", "insist")
    FILE_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    INSIST_FIELD_NUMBER: _ClassVar[int]
    file: FilePart
    track: int
    insist: bool
    def __init__(self, file: _Optional[_Union[FilePart, _Mapping]] = ..., track: _Optional[int] = ..., insist: _Optional[bool] = ...) -> None: ...

class ChordsRequest(_message.Message):
    __slots__ = ("file", "recogniser", "feature", "start", "duration", "track", "vocabulary")
    FILE_FIELD_NUMBER: _ClassVar[int]
    RECOGNISER_FIELD_NUMBER: _ClassVar[int]
    FEATURE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    VOCABULARY_FIELD_NUMBER: _ClassVar[int]
    file: FilePart
    recogniser: str
    feature: str
    start: float
    duration: float
    track: int
    vocabulary: str
    def __init__(self, file: _Optional[_Union[FilePart, _Mapping]] = ..., recogniser: _Optional[str] = ..., feature: _Optional[str] = ..., start: _Optional[float] = ..., duration: _Optional[float] = ..., track: _Optional[int] = ..., vocabulary: _Optional[str] = ...) -> None: ...

class CompareRequest(_message.Message):
    __slots__ = ("file", "unit", "threshold", "window", "feature", "first_as_reference", "track", "insist")
    FILE_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    FEATURE_FIELD_NUMBER: _ClassVar[int]
    FIRST_AS_REFERENCE_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    INSIST_FIELD_NUMBER: _ClassVar[int]
    file: FilePart
    unit: str
    threshold: float
    window: float
    feature: str
    first_as_reference: bool
    track: int
    insist: bool
    def __init__(self, file: _Optional[_Union[FilePart, _Mapping]] = ..., unit: _Optional[str] = ..., threshold: _Optional[float] = ..., window: _Optional[float] = ..., feature: _Optional[str] = ..., first_as_reference: _Optional[bool] = ..., track: _Optional[int] = ..., insist: _Optional[bool] = ...) -> None: ...

class CompareStanzasRequest(_message.Message):
    __slots__ = ("file", "track")
    FILE_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    file: FilePart
    track: int
    def __init__(self, file: _Optional[_Union[FilePart, _Mapping]] = ..., track: _Optional[int] = ...) -> None: ...
