"""What the routes answer, besides the results of the engine."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Generic

from starlette.responses import Response

from earmark.results import Answer, MatchT, Recording


@dataclass(frozen=True)
class Problem:
    error: str


@dataclass(frozen=True, kw_only=True)
class Found(Answer[MatchT], Generic[MatchT]):
    """The matches, with the recordings that they name."""

    recordings: tuple[Recording, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Located(Recording):
    """``available`` is whether its file is where the catalogue says."""

    available: bool

    def plain(self) -> Recording:
        return Recording(**{field.name: getattr(self, field.name) for field in fields(Recording)})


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


def as_json(result: Any) -> bytes:
    """In ASCII, which also holds a file name that is not UTF-8."""
    return json.dumps(asdict(result), allow_nan=False, separators=(",", ":")).encode()


def json_reply(result: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(
        result if isinstance(result, bytes) else as_json(result), status, headers, "application/json"
    )
