"""How much a server takes on."""

import math
from dataclasses import dataclass, fields

from earmark.errors import InputError

STREAM_PATIENCE = 10  # a monitored stream may stall so many times as long as an upload


@dataclass(frozen=True, kw_only=True)
class Limits:
    """How much a server takes on. The defaults lie above real use.

    Attributes
    ----------
    upload_bytes : int
        The most that one call may upload. All calls together may hold four times as much.
    duration : float
        The most seconds of one decoded input. A monitored stream has no limit.
    top : int
        The most matches that a search may ask for.
    workers : int, optional
        The searches that run at once; by default, one for each core up to 16. Half as many analyses run.
    waiting : int
        The searches that may wait for a worker. As many writes may wait, and an eighth as many analyses.
    streams : int
        The streams that are monitored at once.
    stall_seconds : float
        The longest wait for a request's headers or an upload's next byte. A stream gets ten times as long.
    work_seconds : float
        The longest that one call's work may take.

    Examples
    --------
    >>> limits = earmark_server.Limits(workers=2, upload_bytes=100_000_000)
    >>> limits.workers, limits.top
    (2, 1000)
    """

    upload_bytes: int = 4 << 30
    duration: float = 6 * 3600.0
    top: int = 1000
    workers: int | None = None
    waiting: int = 256
    streams: int = 32
    stall_seconds: float = 30.0
    work_seconds: float = 3600.0

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not None and not 0 < value < math.inf:
                raise InputError(f"the limit {field.name} must be more than 0, not {value}")
