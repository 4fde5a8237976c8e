"""Private memory: what a process holds besides the files that it maps."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil

_SAMPLE_SECONDS = 0.05


def private_mb(root: psutil.Process) -> list[float]:
    """The private megabytes of a process, and of each process below it."""
    sizes = []
    for process in root, *root.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            info = process.memory_info()
            sizes.append((info.rss - getattr(info, "shared", 0)) / 1e6)
    return sizes


@dataclass
class MemoryPeak:
    mb: float = 0.0


@contextmanager
def peak_memory() -> Iterator[MemoryPeak]:
    """Follow the most private memory that this process, or any one of its workers, holds meanwhile."""
    peak, stop = MemoryPeak(), threading.Event()

    def watch() -> None:
        while True:
            peak.mb = max(peak.mb, *private_mb(psutil.Process()))
            if stop.wait(_SAMPLE_SECONDS):
                return

    (watcher := threading.Thread(target=watch)).start()
    try:
        yield peak
    finally:
        stop.set()
        watcher.join()
