"""Lets whoever runs the engine follow how far an input has been read, and stop it by raising."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float], None]  # an input's name, and the seconds of it that are known so far

_WATCHER = ContextVar[Watcher | None]("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def report_progress(name: str, seconds: float) -> None:
    if watcher := _WATCHER.get():
        watcher(name, seconds)
