"""One writer at a time. The system drops the lock when its process dies."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from earmark.errors import CollectionError


@contextmanager
def writer_lock(root: Path) -> Iterator[None]:
    import filelock

    lock, holder = filelock.FileLock(root / "LOCK", thread_local=False), root / "LOCK.holder"
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        who = "another process"
        with suppress(OSError):
            who = holder.read_text(errors="replace") or who
        raise CollectionError(f"{root}: is being written by {who}") from None
    try:
        since = datetime.now().astimezone().isoformat(" ", "seconds")
        holder.write_text(f"process {os.getpid()} on {socket.gethostname()}, since {since}")
        yield
    finally:
        with suppress(OSError):
            holder.unlink()
        lock.release()
