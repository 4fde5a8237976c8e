"""The messages between the server and its workers. No byte of a client's is ever unpickled.

The server first sends the searches to warm up with, and then one ``Assignment`` after another. A monitoring
task is followed by the chunks of its stream, and None.
"""

import math
import pickle
import struct
from typing import Any, Literal, NamedTuple

from earmark_server.workers.tasks import Task

LENGTH_HEADER = struct.Struct("<Q")  # the number of bytes of the pickled message that follows


class Assignment(NamedTuple):
    """A task, with the limits that the worker holds it to."""

    task: Task[Any]
    max_audio_seconds: float = math.inf  # of one input
    max_cpu_seconds: float = math.inf  # after which a search gives up, to be done among the analyses


class Reply(NamedTuple):
    """First comes "ready"; then for each task any "item" and "warning", and one "result" or "error"."""

    kind: Literal["ready", "item", "warning", "result", "error"]
    value: Any = None

    @property
    def is_last(self) -> bool:
        return self.kind in ("result", "error")


def serialise(message: object) -> bytes:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH_HEADER.pack(len(content)) + content


def deserialise(content: bytes) -> Any:
    """``content`` is what follows the length header."""
    return pickle.loads(content)
