"""The messages between the server and its own workers. No byte of a client's is ever unpickled."""

import pickle
import struct
from typing import Any, NamedTuple

HEADER = struct.Struct("<Q")


class Job(NamedTuple):
    """A method of the collection, or a function of ``earmark``, with its keyword arguments."""

    name: str
    arguments: dict[str, Any]
    max_duration: float
    quick_seconds: float | None = None  # after which it gives up, to be done among the slow ones


class Reply(NamedTuple):
    """``kind`` is "ready"; then for each job any "item" and "warning", and one "result" or "error"."""

    kind: str
    value: Any = None

    @property
    def is_last(self) -> bool:
        return self.kind in ("result", "error")


def framed(message: object) -> bytes:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(content)) + content


def unframed(content: bytes) -> Any:
    return pickle.loads(content)
