"""What a worker does with one file."""

from pathlib import Path
from typing import NamedTuple

from earmark.errors import EarmarkError, cause_of
from earmark.extraction import Extracted, extract_file
from earmark_indexer.report import Failure


class Job(NamedTuple):
    path: str
    size: int
    indexes: frozenset[str]

    def failure(self, cause: str) -> Failure:
        return Failure(path=self.path, error=f"{self.path}: {cause}")


def process(job: Job) -> Extracted | Failure:
    try:
        return extract_file(Path(job.path), job.indexes)
    except EarmarkError as error:
        return Failure(path=job.path, error=str(error))
    except Exception as error:  # one odd file must not end a run of days
        return job.failure(cause_of(error))
