"""The calls that workers make for the server. Functions travel by reference, and are type-checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

from earmark import Collection

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class LaneName(StrEnum):
    """Tasks wait only for those of their lane. The values appear in metrics and messages."""

    SEARCHES = "searches"
    ANALYSES = "analyses"  # and all else that is slow
    WRITES = "writes"
    STREAMS = "streams"
    SOUNDS = "sounds"  # for listening in the web page


@dataclass(frozen=True)
class Task(Generic[_Result]):
    """A function with its arguments. The worker opens those that are an ``Upload``."""

    lane: LaneName
    function: Callable[..., _Result]
    positional: tuple[Any, ...] = ()
    keywords: Mapping[str, Any] = field(default_factory=dict)
    on_collection: bool = False  # the function is a method, and is called on the worker's collection


def function_task(
    lane: LaneName,
    function: Callable[_Arguments, _Result],
    /,
    *positional: _Arguments.args,
    **keywords: _Arguments.kwargs,
) -> Task[_Result]:
    return Task(lane, function, positional, keywords)


def collection_task(
    lane: LaneName,
    method: Callable[Concatenate[Collection, _Arguments], _Result],
    /,
    *positional: _Arguments.args,
    **keywords: _Arguments.kwargs,
) -> Task[_Result]:
    return Task(lane, method, positional, keywords, on_collection=True)
