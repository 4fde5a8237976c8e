from earmark_api.v1 import common_pb2 as _common_pb2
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

class GetInfoRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class CollectionInfo(_message.Message):
    __slots__ = ("path", "catalogue", "format_version", "commit", "recordings", "duration", "shards", "size_bytes", "indexes", "path_bytes")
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
    path_bytes: bytes
    def __init__(self, path: _Optional[str] = ..., catalogue: _Optional[str] = ..., format_version: _Optional[int] = ..., commit: _Optional[int] = ..., recordings: _Optional[int] = ..., duration: _Optional[float] = ..., shards: _Optional[int] = ..., size_bytes: _Optional[int] = ..., indexes: _Optional[_Mapping[str, int]] = ..., path_bytes: _Optional[bytes] = ...) -> None: ...
