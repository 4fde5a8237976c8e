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

# If this environment variable is set, compiling is announced. It holds the name of a marker file.
_MARKER_VARIABLE = "EARMARK_SAY_WHEN_COMPILING"
_INTERRUPTS = (signal.SIGINT, signal.SIGTERM)
_PARENT_POLL_SECONDS = 0.5  # set by hand


def say_when_compiling() -> None:
    """Have this process and its workers tell the user why a command's first run takes longer."""
    if _MARKER_VARIABLE not in os.environ:
        os.environ[_MARKER_VARIABLE] = f"earmark-compiling-{os.urandom(8).hex()}"
        atexit.register(_delete_marker)


def announce_compiling() -> None:
    """Only the first of a command's processes prints the message: the one that creates the marker file."""
    if _MARKER_VARIABLE in os.environ:
        with suppress(OSError):
            _marker().touch(exist_ok=False)
            print("earmark: compiling kernels for this machine; each is compiled once", file=sys.stderr)


def _marker() -> Path:
    return Path(tempfile.gettempdir(), os.environ[_MARKER_VARIABLE])


def _delete_marker() -> None:
    with suppress(OSError):
        _marker().unlink()


def ignore_interrupts() -> None:
    """Leave it to a worker's parent to stop it. A terminal or systemd signals all processes at once."""
    for number in _INTERRUPTS:
        signal.signal(number, signal.SIG_IGN)


def end_with_parent(parent_pid: int) -> None:
    """End this worker once its parent is gone, even if that was killed."""

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(_PARENT_POLL_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back SIGINT and SIGTERM from their Python handlers until the block has ended.

    Other threads than the main one need nothing: Python never interrupts them.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    handled = [number for number in _INTERRUPTS if in_main_thread and callable(signal.getsignal(number))]
    caught: list[int] = []

    def defer(number: int, _frame: object) -> None:
        caught.append(number)

    handlers = {number: signal.signal(number, defer) for number in handled}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
