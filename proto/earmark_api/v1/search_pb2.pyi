from earmark_api.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class QueryOptions(_message.Message):
    __slots__ = ("top", "start", "duration", "where", "id", "track")
    TOP_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    top: int
    start: float
    duration: float
    where: _containers.RepeatedCompositeFieldContainer[_common_pb2.Condition]
    id: str
    track: int
    def __init__(self, top: _Optional[int] = ..., start: _Optional[float] = ..., duration: _Optional[float] = ..., where: _Optional[_Iterable[_Union[_common_pb2.Condition, _Mapping]]] = ..., id: _Optional[str] = ..., track: _Optional[int] = ...) -> None: ...

class IdentifyRequest(_message.Message):
    __slots__ = ("data", "options", "false_alarm_rate", "below_threshold")
    DATA_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    FALSE_ALARM_RATE_FIELD_NUMBER: _ClassVar[int]
    BELOW_THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    options: QueryOptions
    false_alarm_rate: float
    below_threshold: bool
    def __init__(self, data: _Optional[bytes] = ..., options: _Optional[_Union[QueryOptions, _Mapping]] = ..., false_alarm_rate: _Optional[float] = ..., below_threshold: _Optional[bool] = ...) -> None: ...

class IdentifyResponse(_message.Message):
    __slots__ = ("matches", "missing_shards")
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    MISSING_SHARDS_FIELD_NUMBER: _ClassVar[int]
    matches: _containers.RepeatedCompositeFieldContainer[IdentifyMatch]
    missing_shards: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, matches: _Optional[_Iterable[_Union[IdentifyMatch, _Mapping]]] = ..., missing_shards: _Optional[_Iterable[str]] = ...) -> None: ...

class IdentifyMatch(_message.Message):
    __slots__ = ("id", "path", "title", "artist", "score", "start", "end", "query_start", "query_end", "tempo_ratio", "pitch_cents", "coverage", "pieces", "path_bytes", "occurrences", "below_threshold")
    ID_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    ARTIST_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    QUERY_START_FIELD_NUMBER: _ClassVar[int]
    QUERY_END_FIELD_NUMBER: _ClassVar[int]
    TEMPO_RATIO_FIELD_NUMBER: _ClassVar[int]
    PITCH_CENTS_FIELD_NUMBER: _ClassVar[int]
    COVERAGE_FIELD_NUMBER: _ClassVar[int]
    PIECES_FIELD_NUMBER: _ClassVar[int]
    PATH_BYTES_FIELD_NUMBER: _ClassVar[int]
    OCCURRENCES_FIELD_NUMBER: _ClassVar[int]
    BELOW_THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    id: str
    path: str
    title: str
    artist: str
    score: float
    start: float
    end: float
    query_start: float
    query_end: float
    tempo_ratio: float
    pitch_cents: float
    coverage: float
    pieces: _containers.RepeatedCompositeFieldContainer[Piece]
    path_bytes: bytes
    occurrences: _containers.RepeatedCompositeFieldContainer[IdentifyOccurrence]
    below_threshold: bool
    def __init__(self, id: _Optional[str] = ..., path: _Optional[str] = ..., title: _Optional[str] = ..., artist: _Optional[str] = ..., score: _Optional[float] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., query_start: _Optional[float] = ..., query_end: _Optional[float] = ..., tempo_ratio: _Optional[float] = ..., pitch_cents: _Optional[float] = ..., coverage: _Optional[float] = ..., pieces: _Optional[_Iterable[_Union[Piece, _Mapping]]] = ..., path_bytes: _Optional[bytes] = ..., occurrences: _Optional[_Iterable[_Union[IdentifyOccurrence, _Mapping]]] = ..., below_threshold: _Optional[bool] = ...) -> None: ...

class IdentifyOccurrence(_message.Message):
    __slots__ = ("start", "end", "query_start", "query_end", "score")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    QUERY_START_FIELD_NUMBER: _ClassVar[int]
    QUERY_END_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    query_start: float
    query_end: float
    score: float
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ..., query_start: _Optional[float] = ..., query_end: _Optional[float] = ..., score: _Optional[float] = ...) -> None: ...

class Piece(_message.Message):
    __slots__ = ("start", "end", "query_start", "query_end")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    QUERY_START_FIELD_NUMBER: _ClassVar[int]
    QUERY_END_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    query_start: float
    query_end: float
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ..., query_start: _Optional[float] = ..., query_end: _Optional[float] = ...) -> None: ...

class MonitorRequest(_message.Message):
    __slots__ = ("data", "options")
    DATA_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    options: MonitorOptions
    def __init__(self, data: _Optional[bytes] = ..., options: _Optional[_Union[MonitorOptions, _Mapping]] = ...) -> None: ...

class MonitorOptions(_message.Message):
    __slots__ = ("sample_rate", "channels", "encoding", "max_gap", "updates", "where", "track", "warnings", "false_alarm_rate", "station", "started", "timezone", "store", "name", "name_pattern")
    SAMPLE_RATE_FIELD_NUMBER: _ClassVar[int]
    CHANNELS_FIELD_NUMBER: _ClassVar[int]
    ENCODING_FIELD_NUMBER: _ClassVar[int]
    MAX_GAP_FIELD_NUMBER: _ClassVar[int]
    UPDATES_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    FALSE_ALARM_RATE_FIELD_NUMBER: _ClassVar[int]
    STATION_FIELD_NUMBER: _ClassVar[int]
    STARTED_FIELD_NUMBER: _ClassVar[int]
    TIMEZONE_FIELD_NUMBER: _ClassVar[int]
    STORE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NAME_PATTERN_FIELD_NUMBER: _ClassVar[int]
    sample_rate: int
    channels: int
    encoding: str
    max_gap: float
    updates: bool
    where: _containers.RepeatedCompositeFieldContainer[_common_pb2.Condition]
    track: int
    warnings: bool
    false_alarm_rate: float
    station: str
    started: str
    timezone: str
    store: bool
    name: str
    name_pattern: str
    def __init__(self, sample_rate: _Optional[int] = ..., channels: _Optional[int] = ..., encoding: _Optional[str] = ..., max_gap: _Optional[float] = ..., updates: _Optional[bool] = ..., where: _Optional[_Iterable[_Union[_common_pb2.Condition, _Mapping]]] = ..., track: _Optional[int] = ..., warnings: _Optional[bool] = ..., false_alarm_rate: _Optional[float] = ..., station: _Optional[str] = ..., started: _Optional[str] = ..., timezone: _Optional[str] = ..., store: _Optional[bool] = ..., name: _Optional[str] = ..., name_pattern: _Optional[str] = ...) -> None: ...

class Detection(_message.Message):
    __slots__ = ("id", "path", "title", "artist", "score", "start", "end", "query_start", "query_end", "tempo_ratio", "pitch_cents", "coverage", "pieces", "final", "path_bytes", "warning", "occurrences", "below_threshold", "alternatives", "query", "station", "aired_at", "seconds")
    ID_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    ARTIST_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    QUERY_START_FIELD_NUMBER: _ClassVar[int]
    QUERY_END_FIELD_NUMBER: _ClassVar[int]
    TEMPO_RATIO_FIELD_NUMBER: _ClassVar[int]
    PITCH_CENTS_FIELD_NUMBER: _ClassVar[int]
    COVERAGE_FIELD_NUMBER: _ClassVar[int]
    PIECES_FIELD_NUMBER: _ClassVar[int]
    FINAL_FIELD_NUMBER: _ClassVar[int]
    PATH_BYTES_FIELD_NUMBER: _ClassVar[int]
    WARNING_FIELD_NUMBER: _ClassVar[int]
    OCCURRENCES_FIELD_NUMBER: _ClassVar[int]
    BELOW_THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    ALTERNATIVES_FIELD_NUMBER: _ClassVar[int]
    QUERY_FIELD_NUMBER: _ClassVar[int]
    STATION_FIELD_NUMBER: _ClassVar[int]
    AIRED_AT_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    id: str
    path: str
    title: str
    artist: str
    score: float
    start: float
    end: float
    query_start: float
    query_end: float
    tempo_ratio: float
    pitch_cents: float
    coverage: float
    pieces: _containers.RepeatedCompositeFieldContainer[Piece]
    final: bool
    path_bytes: bytes
    warning: str
    occurrences: _containers.RepeatedCompositeFieldContainer[IdentifyOccurrence]
    below_threshold: bool
    alternatives: _containers.RepeatedCompositeFieldContainer[Alternative]
    query: str
    station: str
    aired_at: str
    seconds: float
    def __init__(self, id: _Optional[str] = ..., path: _Optional[str] = ..., title: _Optional[str] = ..., artist: _Optional[str] = ..., score: _Optional[float] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., query_start: _Optional[float] = ..., query_end: _Optional[float] = ..., tempo_ratio: _Optional[float] = ..., pitch_cents: _Optional[float] = ..., coverage: _Optional[float] = ..., pieces: _Optional[_Iterable[_Union[Piece, _Mapping]]] = ..., final: _Optional[bool] = ..., path_bytes: _Optional[bytes] = ..., warning: _Optional[str] = ..., occurrences: _Optional[_Iterable[_Union[IdentifyOccurrence, _Mapping]]] = ..., below_threshold: _Optional[bool] = ..., alternatives: _Optional[_Iterable[_Union[Alternative, _Mapping]]] = ..., query: _Optional[str] = ..., station: _Optional[str] = ..., aired_at: _Optional[str] = ..., seconds: _Optional[float] = ...) -> None: ...

class Alternative(_message.Message):
    __slots__ = ("id", "path", "title", "artist", "score", "start", "end", "path_bytes")
    ID_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    ARTIST_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    PATH_BYTES_FIELD_NUMBER: _ClassVar[int]
    id: str
    path: str
    title: str
    artist: str
    score: float
    start: float
    end: float
    path_bytes: bytes
    def __init__(self, id: _Optional[str] = ..., path: _Optional[str] = ..., title: _Optional[str] = ..., artist: _Optional[str] = ..., score: _Optional[float] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., path_bytes: _Optional[bytes] = ...) -> None: ...

class MatchRequest(_message.Message):
    __slots__ = ("data", "options", "transpose", "method", "backend")
    DATA_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    BACKEND_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    options: QueryOptions
    transpose: bool
    method: str
    backend: Backend
    def __init__(self, data: _Optional[bytes] = ..., options: _Optional[_Union[QueryOptions, _Mapping]] = ..., transpose: _Optional[bool] = ..., method: _Optional[str] = ..., backend: _Optional[_Union[Backend, _Mapping]] = ...) -> None: ...

class Backend(_message.Message):
    __slots__ = ("name", "functions", "tables")
    NAME_FIELD_NUMBER: _ClassVar[int]
    FUNCTIONS_FIELD_NUMBER: _ClassVar[int]
    TABLES_FIELD_NUMBER: _ClassVar[int]
    name: str
    functions: int
    tables: int
    def __init__(self, name: _Optional[str] = ..., functions: _Optional[int] = ..., tables: _Optional[int] = ...) -> None: ...

class MatchResponse(_message.Message):
    __slots__ = ("matches", "missing_shards")
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    MISSING_SHARDS_FIELD_NUMBER: _ClassVar[int]
    matches: _containers.RepeatedCompositeFieldContainer[PassageMatch]
    missing_shards: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, matches: _Optional[_Iterable[_Union[PassageMatch, _Mapping]]] = ..., missing_shards: _Optional[_Iterable[str]] = ...) -> None: ...

class PassageMatch(_message.Message):
    __slots__ = ("id", "path", "title", "artist", "score", "start", "end", "tempo_ratio", "transposition", "occurrences", "path_bytes")
    ID_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    ARTIST_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    TEMPO_RATIO_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSITION_FIELD_NUMBER: _ClassVar[int]
    OCCURRENCES_FIELD_NUMBER: _ClassVar[int]
    PATH_BYTES_FIELD_NUMBER: _ClassVar[int]
    id: str
    path: str
    title: str
    artist: str
    score: float
    start: float
    end: float
    tempo_ratio: float
    transposition: int
    occurrences: _containers.RepeatedCompositeFieldContainer[Occurrence]
    path_bytes: bytes
    def __init__(self, id: _Optional[str] = ..., path: _Optional[str] = ..., title: _Optional[str] = ..., artist: _Optional[str] = ..., score: _Optional[float] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., tempo_ratio: _Optional[float] = ..., transposition: _Optional[int] = ..., occurrences: _Optional[_Iterable[_Union[Occurrence, _Mapping]]] = ..., path_bytes: _Optional[bytes] = ...) -> None: ...

class Occurrence(_message.Message):
    __slots__ = ("start", "end", "score", "tempo_ratio", "transposition")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    TEMPO_RATIO_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSITION_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    score: float
    tempo_ratio: float
    transposition: int
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ..., score: _Optional[float] = ..., tempo_ratio: _Optional[float] = ..., transposition: _Optional[int] = ...) -> None: ...

class VersionsRequest(_message.Message):
    __slots__ = ("data", "options", "backend", "method")
    DATA_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    BACKEND_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    options: QueryOptions
    backend: Backend
    method: str
    def __init__(self, data: _Optional[bytes] = ..., options: _Optional[_Union[QueryOptions, _Mapping]] = ..., backend: _Optional[_Union[Backend, _Mapping]] = ..., method: _Optional[str] = ...) -> None: ...

class VersionsResponse(_message.Message):
    __slots__ = ("matches", "missing_shards")
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    MISSING_SHARDS_FIELD_NUMBER: _ClassVar[int]
    matches: _containers.RepeatedCompositeFieldContainer[VersionMatch]
    missing_shards: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, matches: _Optional[_Iterable[_Union[VersionMatch, _Mapping]]] = ..., missing_shards: _Optional[_Iterable[str]] = ...) -> None: ...

class VersionMatch(_message.Message):
    __slots__ = ("id", "path", "title", "artist", "score", "transposition", "same_work", "passages", "path_bytes")
    ID_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    ARTIST_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSITION_FIELD_NUMBER: _ClassVar[int]
    SAME_WORK_FIELD_NUMBER: _ClassVar[int]
    PASSAGES_FIELD_NUMBER: _ClassVar[int]
    PATH_BYTES_FIELD_NUMBER: _ClassVar[int]
    id: str
    path: str
    title: str
    artist: str
    score: float
    transposition: int
    same_work: bool
    passages: _containers.RepeatedCompositeFieldContainer[Piece]
    path_bytes: bytes
    def __init__(self, id: _Optional[str] = ..., path: _Optional[str] = ..., title: _Optional[str] = ..., artist: _Optional[str] = ..., score: _Optional[float] = ..., transposition: _Optional[int] = ..., same_work: _Optional[bool] = ..., passages: _Optional[_Iterable[_Union[Piece, _Mapping]]] = ..., path_bytes: _Optional[bytes] = ...) -> None: ...
