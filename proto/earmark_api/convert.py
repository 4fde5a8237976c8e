"""Between result objects and messages, which share their field names."""

import os
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import grpc
from google.protobuf.message import Message

from earmark.errors import CollectionError, EarmarkError, InputError, LimitError, NotFoundError
from earmark.paths import as_utf8
from earmark.results import Backend, Lsh, Where
from earmark_api.v1 import search_pb2
from earmark_api.v1.common_pb2 import Condition

_Result = TypeVar("_Result")
_Message = TypeVar("_Message", bound=Message)

STATUS_OF_ERROR: dict[type[EarmarkError], grpc.StatusCode] = {
    InputError: grpc.StatusCode.INVALID_ARGUMENT,
    NotFoundError: grpc.StatusCode.NOT_FOUND,
    CollectionError: grpc.StatusCode.FAILED_PRECONDITION,
    LimitError: grpc.StatusCode.RESOURCE_EXHAUSTED,
}
# A server ignores the fields that it does not know. In the initial metadata of GetInfo, it names those
# that the first release lacks.
KNOWN_FIELD_KEY = "earmark-knows"
NEWER_FIELDS = (
    "track",
    "false_alarm_rate",
    "below_threshold",
    "station",
    "started",
    "store",
    "airplay",
    "insist",
    "vocabulary",
)
WARNING_KEY = "earmark-warning-bin"  # in the trailing metadata, as UTF-8
WARNING_ROOM_KEY = "earmark-warning-room"  # in a call's metadata: the bytes of warnings that it accepts
WARNING_ROOM_BYTES = 1 << 20  # the most that a server sends


def to_message(result: Any, kind: type[_Message]) -> _Message:
    return kind(**asdict(result, dict_factory=_message_fields))


def _message_fields(items: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(items)
    if "path" in fields and as_utf8(fields["path"]) != fields["path"]:
        fields["path_bytes"] = os.fsencode(fields["path"])
    return {name: as_utf8(value) if isinstance(value, str) else value for name, value in fields.items()}


def from_message(message: Any, kind: type[_Result]) -> _Result:
    fields = {name: _field(message, name, hint) for name, hint in _hints(kind).items()}
    if raw_path := getattr(message, "path_bytes", b""):
        fields["path"] = os.fsdecode(raw_path)
    return kind(**fields)


_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def _field(message: Any, name: str, hint: Any) -> Any:
    value, inner = getattr(message, name), get_args(hint)
    if get_origin(hint) is tuple:
        return tuple(from_message(item, inner[0]) if isinstance(item, Message) else item for item in value)
    if get_origin(hint) is dict:
        return dict(sorted(value.items()))
    if type(None) in inner and not message.HasField(name):
        return None
    return from_message(value, inner[0] if inner else hint) if isinstance(value, Message) else value


def to_conditions(where: Where | None) -> list[Condition]:
    return [
        Condition(field=as_utf8(field), values=map(as_utf8, [values] if isinstance(values, str) else values))
        for field, values in (where or {}).items()
    ]


def from_conditions(conditions: Iterable[Condition]) -> Where:
    where: dict[str, list[str]] = {}
    for condition in conditions:
        if condition.field in where:
            raise InputError(f"where names {condition.field!r} twice; list its values in one condition")
        where[condition.field] = list(condition.values)
    return where


def to_backend(backend: Backend) -> search_pb2.Backend:
    if isinstance(backend, Lsh):
        return search_pb2.Backend(name="lsh", **asdict(backend))
    return search_pb2.Backend(name=backend)


def from_backend(message: search_pb2.Backend) -> Any:
    """The engine checks the name."""
    if message.name == "lsh":
        return Lsh(**given_fields(message, "functions", "tables"))
    return message.name or "faiss"


def other_fields(message: Message, *excluded: str) -> dict[str, Any]:
    """All fields that are set, but for the ``excluded`` ones."""
    return {field.name: value for field, value in message.ListFields() if field.name not in excluded}


def given_fields(message: Message, *names: str) -> dict[str, Any]:
    """Those that are set, so that the others keep the engine's defaults."""
    return {name: getattr(message, name) for name in names if message.HasField(name)}
