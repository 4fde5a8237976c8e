"""What the routes answer, besides the results of the engine."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, make_dataclass
from typing import Any, Generic

from starlette.responses import Response

from earmark.results import Answer, Match, MatchT, Recording


@dataclass(frozen=True)
class Problem:
    error: str


@dataclass(frozen=True, kw_only=True)
class SearchReply(Answer[MatchT], Generic[MatchT]):
    """The matches, with the recordings that they name."""

    recordings: tuple[Recording, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Located(Recording):
    """``available`` is whether its file is where the catalogue says."""

    available: bool

    def plain(self) -> Recording:
        return Recording(**{member.name: getattr(self, member.name) for member in fields(Recording)})


@dataclass(frozen=True)
class RecordingPage:
    """``next`` is the ``after`` of the next page, or null on the last."""

    recordings: tuple[Recording, ...]
    next: str | None


@dataclass(frozen=True)
class WorkCount:
    name: str
    recordings: int
    duration: float


@dataclass(frozen=True)
class WorkPage:
    """``next`` is the ``after`` of the next page, or null on the last."""

    works: tuple[WorkCount, ...]
    next: str | None


def search_reply_type(match: type[Match]) -> Any:
    """Describes the reply of a search that finds this kind of match."""
    return SearchReply[match]  # type: ignore[valid-type]


def with_warnings(kind: type) -> type:
    """Describes the reply of an analysis, which has ``warnings`` if there are any."""
    added = [("warnings", tuple[str, ...], field(default=()))]
    return make_dataclass(kind.__name__, added, bases=(kind,), frozen=True, kw_only=True)


def as_json(result: Any, warnings: Sequence[str] = ()) -> bytes:
    """In ASCII, which also holds a file name that is not UTF-8."""
    content = asdict(result) | ({"warnings": warnings} if warnings else {})
    return json.dumps(content, allow_nan=False, separators=(",", ":")).encode()


def json_reply(result: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(
        result if isinstance(result, bytes) else as_json(result), status, headers, "application/json"
    )
