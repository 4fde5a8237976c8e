from earmark_api.v1 import common_pb2 as _common_pb2
from earmark_api.v1 import search_pb2 as _search_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ListRecordingsRequest(_message.Message):
    __slots__ = ("page_size", "page_token", "where")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: bytes
    where: _containers.RepeatedCompositeFieldContainer[_common_pb2.Condition]
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[bytes] = ..., where: _Optional[_Iterable[_Union[_common_pb2.Condition, _Mapping]]] = ...) -> None: ...

class ListRecordingsResponse(_message.Message):
    __slots__ = ("recordings", "next_page_token")
    RECORDINGS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    recordings: _containers.RepeatedCompositeFieldContainer[_common_pb2.Recording]
    next_page_token: bytes
    def __init__(self, recordings: _Optional[_Iterable[_Union[_common_pb2.Recording, _Mapping]]] = ..., next_page_token: _Optional[bytes] = ...) -> None: ...

class GetRecordingRequest(_message.Message):
    __slots__ = ("id",)
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class AddRecordingRequest(_message.Message):
    __slots__ = ("data", "name", "metadata", "track")
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    DATA_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    name: str
    metadata: _containers.ScalarMap[str, str]
    track: int
    def __init__(self, data: _Optional[bytes] = ..., name: _Optional[str] = ..., metadata: _Optional[_Mapping[str, str]] = ..., track: _Optional[int] = ...) -> None: ...

class UpdateRecordingRequest(_message.Message):
    __slots__ = ("id", "metadata")
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    id: str
    metadata: _containers.ScalarMap[str, str]
    def __init__(self, id: _Optional[str] = ..., metadata: _Optional[_Mapping[str, str]] = ...) -> None: ...

class RemoveRecordingsRequest(_message.Message):
    __slots__ = ("ids",)
    IDS_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, ids: _Optional[_Iterable[str]] = ...) -> None: ...

class RemoveRecordingsResponse(_message.Message):
    __slots__ = ("removed",)
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    removed: _containers.RepeatedCompositeFieldContainer[_common_pb2.Recording]
    def __init__(self, removed: _Optional[_Iterable[_Union[_common_pb2.Recording, _Mapping]]] = ...) -> None: ...

class FindDuplicatesRequest(_message.Message):
    __slots__ = ("where",)
    WHERE_FIELD_NUMBER: _ClassVar[int]
    where: _containers.RepeatedCompositeFieldContainer[_common_pb2.Condition]
    def __init__(self, where: _Optional[_Iterable[_Union[_common_pb2.Condition, _Mapping]]] = ...) -> None: ...

class DuplicateGroup(_message.Message):
    __slots__ = ("recordings",)
    RECORDINGS_FIELD_NUMBER: _ClassVar[int]
    recordings: _containers.RepeatedCompositeFieldContainer[Duplicate]
    def __init__(self, recordings: _Optional[_Iterable[_Union[Duplicate, _Mapping]]] = ...) -> None: ...

class Duplicate(_message.Message):
    __slots__ = ("id", "path", "duration", "title", "artist", "album", "work", "kind", "indexes", "note", "extra", "sound_track", "path_bytes", "start", "end")
    class ExtraEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    ARTIST_FIELD_NUMBER: _ClassVar[int]
    ALBUM_FIELD_NUMBER: _ClassVar[int]
    WORK_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    INDEXES_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    EXTRA_FIELD_NUMBER: _ClassVar[int]
    SOUND_TRACK_FIELD_NUMBER: _ClassVar[int]
    PATH_BYTES_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    id: str
    path: str
    duration: float
    title: str
    artist: str
    album: str
    work: str
    kind: str
    indexes: _containers.RepeatedScalarFieldContainer[str]
    note: str
    extra: _containers.ScalarMap[str, str]
    sound_track: int
    path_bytes: bytes
    start: float
    end: float
    def __init__(self, id: _Optional[str] = ..., path: _Optional[str] = ..., duration: _Optional[float] = ..., title: _Optional[str] = ..., artist: _Optional[str] = ..., album: _Optional[str] = ..., work: _Optional[str] = ..., kind: _Optional[str] = ..., indexes: _Optional[_Iterable[str]] = ..., note: _Optional[str] = ..., extra: _Optional[_Mapping[str, str]] = ..., sound_track: _Optional[int] = ..., path_bytes: _Optional[bytes] = ..., start: _Optional[float] = ..., end: _Optional[float] = ...) -> None: ...

class FindWorksRequest(_message.Message):
    __slots__ = ("where", "threshold")
    WHERE_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    where: _containers.RepeatedCompositeFieldContainer[_common_pb2.Condition]
    threshold: float
    def __init__(self, where: _Optional[_Iterable[_Union[_common_pb2.Condition, _Mapping]]] = ..., threshold: _Optional[float] = ...) -> None: ...

class Work(_message.Message):
    __slots__ = ("name", "recordings")
    NAME_FIELD_NUMBER: _ClassVar[int]
    RECORDINGS_FIELD_NUMBER: _ClassVar[int]
    name: str
    recordings: _containers.RepeatedCompositeFieldContainer[_common_pb2.Recording]
    def __init__(self, name: _Optional[str] = ..., recordings: _Optional[_Iterable[_Union[_common_pb2.Recording, _Mapping]]] = ...) -> None: ...

class GetAirplayRequest(_message.Message):
    __slots__ = ("station", "since", "until", "where", "period", "timezone", "min_unmatched")
    STATION_FIELD_NUMBER: _ClassVar[int]
    SINCE_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    PERIOD_FIELD_NUMBER: _ClassVar[int]
    TIMEZONE_FIELD_NUMBER: _ClassVar[int]
    MIN_UNMATCHED_FIELD_NUMBER: _ClassVar[int]
    station: _containers.RepeatedScalarFieldContainer[str]
    since: str
    until: str
    where: _containers.RepeatedCompositeFieldContainer[_common_pb2.Condition]
    period: str
    timezone: str
    min_unmatched: float
    def __init__(self, station: _Optional[_Iterable[str]] = ..., since: _Optional[str] = ..., until: _Optional[str] = ..., where: _Optional[_Iterable[_Union[_common_pb2.Condition, _Mapping]]] = ..., period: _Optional[str] = ..., timezone: _Optional[str] = ..., min_unmatched: _Optional[float] = ...) -> None: ...

class Airplay(_message.Message):
    __slots__ = ("totals", "airings", "unmatched", "monitored")
    TOTALS_FIELD_NUMBER: _ClassVar[int]
    AIRINGS_FIELD_NUMBER: _ClassVar[int]
    UNMATCHED_FIELD_NUMBER: _ClassVar[int]
    MONITORED_FIELD_NUMBER: _ClassVar[int]
    totals: _containers.RepeatedCompositeFieldContainer[AirplayTotal]
    airings: _containers.RepeatedCompositeFieldContainer[Airing]
    unmatched: _containers.RepeatedCompositeFieldContainer[Airtime]
    monitored: _containers.RepeatedCompositeFieldContainer[Airtime]
    def __init__(self, totals: _Optional[_Iterable[_Union[AirplayTotal, _Mapping]]] = ..., airings: _Optional[_Iterable[_Union[Airing, _Mapping]]] = ..., unmatched: _Optional[_Iterable[_Union[Airtime, _Mapping]]] = ..., monitored: _Optional[_Iterable[_Union[Airtime, _Mapping]]] = ...) -> None: ...

class AirplayTotal(_message.Message):
    __slots__ = ("id", "path", "title", "artist", "album", "work", "duration", "extra", "station", "path_bytes", "period", "plays", "seconds")
    class ExtraEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    ARTIST_FIELD_NUMBER: _ClassVar[int]
    ALBUM_FIELD_NUMBER: _ClassVar[int]
    WORK_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    EXTRA_FIELD_NUMBER: _ClassVar[int]
    STATION_FIELD_NUMBER: _ClassVar[int]
    PATH_BYTES_FIELD_NUMBER: _ClassVar[int]
    PERIOD_FIELD_NUMBER: _ClassVar[int]
    PLAYS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    id: str
    path: str
    title: str
    artist: str
    album: str
    work: str
    duration: float
    extra: _containers.ScalarMap[str, str]
    station: str
    path_bytes: bytes
    period: str
    plays: int
    seconds: float
    def __init__(self, id: _Optional[str] = ..., path: _Optional[str] = ..., title: _Optional[str] = ..., artist: _Optional[str] = ..., album: _Optional[str] = ..., work: _Optional[str] = ..., duration: _Optional[float] = ..., extra: _Optional[_Mapping[str, str]] = ..., station: _Optional[str] = ..., path_bytes: _Optional[bytes] = ..., period: _Optional[str] = ..., plays: _Optional[int] = ..., seconds: _Optional[float] = ...) -> None: ...

class Airing(_message.Message):
    __slots__ = ("id", "path", "title", "artist", "album", "work", "duration", "extra", "station", "path_bytes", "aired_at", "ended_at", "seconds", "score", "start", "end", "coverage", "tempo_ratio", "pitch_cents", "query", "query_start", "alternatives")
    class ExtraEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    ARTIST_FIELD_NUMBER: _ClassVar[int]
    ALBUM_FIELD_NUMBER: _ClassVar[int]
    WORK_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    EXTRA_FIELD_NUMBER: _ClassVar[int]
    STATION_FIELD_NUMBER: _ClassVar[int]
    PATH_BYTES_FIELD_NUMBER: _ClassVar[int]
    AIRED_AT_FIELD_NUMBER: _ClassVar[int]
    ENDED_AT_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    COVERAGE_FIELD_NUMBER: _ClassVar[int]
    TEMPO_RATIO_FIELD_NUMBER: _ClassVar[int]
    PITCH_CENTS_FIELD_NUMBER: _ClassVar[int]
    QUERY_FIELD_NUMBER: _ClassVar[int]
    QUERY_START_FIELD_NUMBER: _ClassVar[int]
    ALTERNATIVES_FIELD_NUMBER: _ClassVar[int]
    id: str
    path: str
    title: str
    artist: str
    album: str
    work: str
    duration: float
    extra: _containers.ScalarMap[str, str]
    station: str
    path_bytes: bytes
    aired_at: str
    ended_at: str
    seconds: float
    score: float
    start: float
    end: float
    coverage: float
    tempo_ratio: float
    pitch_cents: float
    query: str
    query_start: float
    alternatives: _containers.RepeatedCompositeFieldContainer[_search_pb2.Alternative]
    def __init__(self, id: _Optional[str] = ..., path: _Optional[str] = ..., title: _Optional[str] = ..., artist: _Optional[str] = ..., album: _Optional[str] = ..., work: _Optional[str] = ..., duration: _Optional[float] = ..., extra: _Optional[_Mapping[str, str]] = ..., station: _Optional[str] = ..., path_bytes: _Optional[bytes] = ..., aired_at: _Optional[str] = ..., ended_at: _Optional[str] = ..., seconds: _Optional[float] = ..., score: _Optional[float] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., coverage: _Optional[float] = ..., tempo_ratio: _Optional[float] = ..., pitch_cents: _Optional[float] = ..., query: _Optional[str] = ..., query_start: _Optional[float] = ..., alternatives: _Optional[_Iterable[_Union[_search_pb2.Alternative, _Mapping]]] = ...) -> None: ...

class Airtime(_message.Message):
    __slots__ = ("station", "started_at", "ended_at", "seconds", "query", "query_start")
    STATION_FIELD_NUMBER: _ClassVar[int]
    STARTED_AT_FIELD_NUMBER: _ClassVar[int]
    ENDED_AT_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    QUERY_FIELD_NUMBER: _ClassVar[int]
    QUERY_START_FIELD_NUMBER: _ClassVar[int]
    station: str
    started_at: str
    ended_at: str
    seconds: float
    query: str
    query_start: float
    def __init__(self, station: _Optional[str] = ..., started_at: _Optional[str] = ..., ended_at: _Optional[str] = ..., seconds: _Optional[float] = ..., query: _Optional[str] = ..., query_start: _Optional[float] = ...) -> None: ...

class ForgetAirplayRequest(_message.Message):
    __slots__ = ("station", "since", "until", "timezone")
    STATION_FIELD_NUMBER: _ClassVar[int]
    SINCE_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    TIMEZONE_FIELD_NUMBER: _ClassVar[int]
    station: _containers.RepeatedScalarFieldContainer[str]
    since: str
    until: str
    timezone: str
    def __init__(self, station: _Optional[_Iterable[str]] = ..., since: _Optional[str] = ..., until: _Optional[str] = ..., timezone: _Optional[str] = ...) -> None: ...

class ForgetAirplayResponse(_message.Message):
    __slots__ = ("forgotten",)
    FORGOTTEN_FIELD_NUMBER: _ClassVar[int]
    forgotten: int
    def __init__(self, forgotten: _Optional[int] = ...) -> None: ...

class GetInfoRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class CollectionInfo(_message.Message):
    __slots__ = ("path", "catalogue", "format_version", "commit", "recordings", "duration", "shards", "size_bytes", "indexes", "lacking_features", "path_bytes")
    class IndexesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    PATH_FIELD_NUMBER: _ClassVar[int]
    CATALOGUE_FIELD_NUMBER: _ClassVar[int]
    FORMAT_VERSION_FIELD_NUMBER: _ClassVar[int]
    COMMIT_FIELD_NUMBER: _ClassVar[int]
    RECORDINGS_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    SHARDS_FIELD_NUMBER: _ClassVar[int]
    SIZE_BYTES_FIELD_NUMBER: _ClassVar[int]
    INDEXES_FIELD_NUMBER: _ClassVar[int]
    LACKING_FEATURES_FIELD_NUMBER: _ClassVar[int]
    PATH_BYTES_FIELD_NUMBER: _ClassVar[int]
    path: str
    catalogue: str
    format_version: int
    commit: int
    recordings: int
    duration: float
    shards: int
    size_bytes: int
    indexes: _containers.ScalarMap[str, int]
    lacking_features: int
    path_bytes: bytes
    def __init__(self, path: _Optional[str] = ..., catalogue: _Optional[str] = ..., format_version: _Optional[int] = ..., commit: _Optional[int] = ..., recordings: _Optional[int] = ..., duration: _Optional[float] = ..., shards: _Optional[int] = ..., size_bytes: _Optional[int] = ..., indexes: _Optional[_Mapping[str, int]] = ..., lacking_features: _Optional[int] = ..., path_bytes: _Optional[bytes] = ...) -> None: ...
