"""What a worker does with one file."""

import faulthandler
import math
import os
import time
from pathlib import Path
from typing import NamedTuple

from earmark.errors import EarmarkError, cause_of
from earmark.extraction import Extracted, extract_file
from earmark.io.watch import watched_by
from earmark_indexer.report import Failure


class Job(NamedTuple):
    path: str
    size: int
    indexes: frozenset[str]
    track: int | None = None

    def failure(self, cause: str) -> Failure:
        return Failure(path=self.path, error=f"{self.path}: {cause}")


def process(job: Job, timeout: float) -> Extracted | Failure:
    """The process ends itself after ``timeout`` seconds without progress, even inside a C library."""
    with Path(os.devnull).open("w") as nowhere:
        armed_at = -math.inf

        def rearm(*_: object) -> None:
            nonlocal armed_at
            if time.monotonic() - armed_at > timeout / 10:  # each call starts a thread
                faulthandler.dump_traceback_later(1.1 * timeout, exit=True, file=nowhere)
                armed_at = time.monotonic()

        try:
            rearm()
            with watched_by(rearm):
                return extract_file(Path(job.path), job.indexes, job.track)
        except EarmarkError as error:
            return Failure(path=job.path, error=str(error))
        except Exception as error:  # one odd file must not end a run of days
            return job.failure(cause_of(error))
        finally:
            faulthandler.cancel_dump_traceback_later()
