"""How earmark's processes start, take signals and end."""

import atexit
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# The matrices are small: further BLAS threads only spin.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_ANNOUNCE = "EARMARK_SAY_WHEN_COMPILING"
_INTERRUPTS = (signal.SIGINT, signal.SIGTERM)


def say_when_compiling() -> None:
    """For a command: its first run takes longer, and should say why. Its workers inherit this."""
    if _ANNOUNCE not in os.environ:
        os.environ[_ANNOUNCE] = f"earmark-compiling-{os.urandom(8).hex()}"
        atexit.register(_forget_announcement)


def announce_compiling() -> None:
    """Of a command's processes, the one that first makes a marker file speaks."""
    if _ANNOUNCE in os.environ:
        with suppress(OSError):
            _marker().touch(exist_ok=False)
            print("earmark: compiling kernels for this machine; each is compiled once", file=sys.stderr)


def _marker() -> Path:
    return Path(tempfile.gettempdir(), os.environ[_ANNOUNCE])


def _forget_announcement() -> None:
    with suppress(OSError):
        _marker().unlink()


def ignore_interrupts() -> None:
    """For a worker. A terminal or systemd signals all processes at once, but the parent decides."""
    for number in _INTERRUPTS:
        signal.signal(number, signal.SIG_IGN)


def end_with_parent(parent: int) -> None:
    """For a worker, which must not outlive a parent that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """SIGINT and SIGTERM reach their Python handlers afterwards. Only the main thread ever gets them."""
    in_main = threading.current_thread() is threading.main_thread()
    numbers = [n for n in _INTERRUPTS if in_main and callable(signal.getsignal(n))]
    caught: list[int] = []
    handlers = {number: signal.signal(number, lambda own, _: caught.append(own)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
