"""How much a server takes on."""

import math
from dataclasses import dataclass, fields

from earmark.errors import InputError

STREAM_PATIENCE = 10  # a monitored stream may stall so many times as long as an upload


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The defaults lie above real use. ``workers`` search at once; by default, one for each core up to 16."""

    upload_bytes: int = 4 << 30  # of one call; all calls together may hold four times as much
    duration: float = 6 * 3600.0  # seconds of one decoded input; a monitored stream has no limit
    top: int = 1000
    workers: int | None = None
    waiting: int = 256  # searches that wait for a worker; an eighth as many analyses, and as many writes
    streams: int = 32  # that are monitored at once
    stall_seconds: float = 30.0  # for a request's headers, or an upload's next byte; ten times for a stream
    work_seconds: float = 3600.0  # of one call's work

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not None and not 0 < value < math.inf:
                raise InputError(f"the limit {field.name} must be more than 0, not {value}")
