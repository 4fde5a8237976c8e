"""Progress with the time left, on standard error: a bar on a terminal, else a line now and then."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING

from earmark_cli.output import warn

if TYPE_CHECKING:
    from rich.progress import Progress

_SECONDS_BETWEEN_LINES = 10.0


class ProgressDisplay:
    """Shows progress on ``bar`` or, without one, in lines. ``verb`` names the work, as "indexing" does."""

    def __init__(self, verb: str, bar: "Progress | None") -> None:
        self._verb, self._bar = verb, bar
        self._task = bar.add_task(verb, total=None) if bar else None
        self._started = self._last_line = time.monotonic()

    def count(self, done: int, total: int) -> None:
        self.update(done, total, f"{done}/{total}")

    def update(self, done: float, total: float, detail: str) -> None:
        now = time.monotonic()
        if not done:
            self._started = now
        if self._bar and self._task is not None:
            self._bar.update(
                self._task, completed=done, total=total or None, description=f"{self._verb} {detail}"
            )
        elif done and now - self._last_line >= _SECONDS_BETWEEN_LINES:
            left = timedelta(seconds=round((now - self._started) * (total - done) / done))
            warn(f"{self._verb} {detail}, {left} left")
            self._last_line = now


@contextmanager
def progress_display(verb: str) -> Iterator[ProgressDisplay]:
    if not sys.stderr.isatty():
        yield ProgressDisplay(verb, None)
        return
    from rich.console import Console
    from rich.progress import Progress

    # While the bar shows, Rich routes standard error above it.
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        yield ProgressDisplay(verb, bar)
