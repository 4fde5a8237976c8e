"""How earmark's processes start, take signals and end."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# The matrices are small: further BLAS threads only spin.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_ANNOUNCE = "EARMARK_SAY_WHEN_COMPILING"
_INTERRUPTS = (signal.SIGINT, signal.SIGTERM)


def say_when_compiling() -> None:
    """For a command: its first run takes longer, and should say why. Its workers inherit this."""
    os.environ[_ANNOUNCE] = "1"


def announce_compiling() -> None:
    if os.environ.pop(_ANNOUNCE, None):
        print(
            "earmark: compiling kernels for this machine; this happens only once", file=sys.stderr, flush=True
        )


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
