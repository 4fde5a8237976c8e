"""What a run of the indexer tells its caller."""

from dataclasses import dataclass

from earmark.results import Recording


@dataclass(frozen=True, kw_only=True)
class Failure:
    """``error`` is one line that names the file and the cause."""

    path: str
    error: str


@dataclass(frozen=True, kw_only=True)
class Notice:
    """``warning`` is one line that names the file or folder and the cause."""

    path: str
    warning: str


@dataclass(frozen=True, kw_only=True)
class IndexReport:
    """Each file counts in one of the first four. ``moved`` are those of ``updated`` that only moved."""

    added: int = 0
    updated: int = 0
    unchanged: int = 0
    failed: int = 0
    moved: int = 0
    failures: tuple[Failure, ...] = ()
    warnings: tuple[Notice, ...] = ()
    pruned: tuple[Recording, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Of the files that need decoding. ``failure`` is set if the one just finished failed."""

    files_done: int
    files_total: int
    bytes_done: int
    bytes_total: int
    failure: Failure | None = None
