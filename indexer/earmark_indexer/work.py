"""What a worker does with one file."""

import faulthandler
import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from earmark.errors import EarmarkError, cause_of
from earmark.extraction import Extracted, extract_file
from earmark.io.watch import watched_by
from earmark_indexer.report import Failure

# Setting the timer starts a thread, so it is set again only after this share of the timeout has passed.
# It runs longer by the same share, so that it never fires early.
_TIMER_SLACK = 0.1


class ReadJob(NamedTuple):
    path: str
    size: int  # bytes
    indexes: frozenset[str]
    track: int | None = None

    def failure(self, cause: str) -> Failure:
        return Failure(path=self.path, error=f"{self.path}: {cause}")


def read_file(job: ReadJob, timeout: float) -> Extracted | Failure:
    """The process ends itself after ``timeout`` seconds without progress."""
    with watchdog(timeout):
        try:
            return extract_file(Path(job.path), job.indexes, job.track)
        except EarmarkError as error:
            return Failure(path=job.path, error=str(error))
        except Exception as error:  # one odd file must not end a run of days
            return job.failure(cause_of(error))


@contextmanager
def watchdog(timeout: float) -> Iterator[Callable[[], None]]:
    """Decoding counts as progress, and so does calling the function that this gives.

    faulthandler's timer can end the process even while a C library holds the GIL.
    """
    set_at = -math.inf

    def on_progress(*_: object) -> None:
        nonlocal set_at
        if time.monotonic() - set_at > _TIMER_SLACK * timeout:
            faulthandler.dump_traceback_later((1 + _TIMER_SLACK) * timeout, exit=True, file=nowhere)
            set_at = time.monotonic()

    with Path(os.devnull).open("w") as nowhere, watched_by(on_progress):
        try:
            on_progress()
            yield on_progress
        finally:
            faulthandler.cancel_dump_traceback_later()
