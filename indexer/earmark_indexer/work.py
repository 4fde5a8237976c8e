"""What a worker does with one file."""

from pathlib import Path
from typing import NamedTuple

from earmark.errors import EarmarkError, cause_of
from earmark.extraction import extract, kind_of
from earmark.io.source import Source
from earmark.io.tags import read_tags
from earmark.store.feature_table import Features
from earmark.store.file_state import FileState
from earmark_indexer.report import Failure


class Job(NamedTuple):
    path: str
    size: int
    indexes: frozenset[str]

    def failure(self, cause: str) -> Failure:
        return Failure(path=self.path, error=f"{self.path}: {cause}")


class Extracted(NamedTuple):
    file: FileState
    kind: str
    tags: dict[str, str]
    features: Features


def process(job: Job) -> Extracted | Failure:
    path = Path(job.path)
    try:
        file = FileState.of(path)
        kind, features = kind_of(Source(path)), extract(Source(path), job.indexes)
        return Extracted(file, kind, read_tags(path) if kind == "audio" else {}, features)
    except EarmarkError as error:
        return Failure(path=job.path, error=str(error))
    except Exception as error:  # one odd file must not end a run of days
        return job.failure(cause_of(error))
