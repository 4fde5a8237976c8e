"""What a run of the indexer tells its caller."""

from dataclasses import dataclass

from earmark.results import Recording


@dataclass(frozen=True, kw_only=True)
class Failure:
    """A file or folder that could not be indexed. If it had a recording, that stays as it was.

    Attributes
    ----------
    path : str
        Its absolute path.
    error : str
        One line that names the path and the cause.

    Examples
    --------
    >>> import earmark_indexer
    >>> (failure,) = earmark_indexer.index("absent.flac", "earmark.db").failures
    >>> failure.error
    '.../absent.flac: No such file or directory'
    """

    path: str
    error: str


@dataclass(frozen=True, kw_only=True)
class Notice:
    """A warning about a file that was indexed all the same, or about a folder that was not pruned.

    Attributes
    ----------
    path : str
        Its absolute path.
    warning : str
        One line that names the path and the cause.

    Examples
    --------
    >>> import os, earmark_indexer
    >>> os.rename("Music", "Elsewhere")
    >>> (notice,) = earmark_indexer.index("Music", "earmark.db", prune=True).warnings
    >>> notice.warning
    '.../Music: is missing; its disk may be away, so 2 were not pruned'
    """

    path: str
    warning: str


@dataclass(frozen=True, kw_only=True)
class IndexReport:
    """What a run did. Each file counts in one of ``added``, ``updated``, ``unchanged`` and ``failed``.

    Attributes
    ----------
    added : int
        Files that became new recordings.
    updated : int
        Files whose recordings were read again, have moved, or got new metadata from a manifest.
    unchanged : int
        Files whose recordings needed nothing.
    failed : int
        The number of ``failures``.
    moved : int
        Those of ``updated`` that have a new path, and did not have to be read again.
    failures : tuple of Failure
        In the order of their paths.
    warnings : tuple of Notice
        In the order of their paths.
    pruned : tuple of Recording
        Those that were removed because their files had been deleted.

    Examples
    --------
    >>> import os, earmark_indexer
    >>> os.rename("Music/piano.flac", "Music/grand.flac")
    >>> report = earmark_indexer.index("Music", "earmark.db")
    >>> report.updated, report.moved, report.unchanged
    (1, 1, 1)
    """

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
    """How far a run has come with the files that need decoding.

    Attributes
    ----------
    files_done : int
        The files that are finished, with those that failed.
    files_total : int
        The files to decode. It is 0 while the folders are still being scanned.
    bytes_done : int
        The size of the files that are finished.
    bytes_total : int
        The size of the files to decode.
    failure : Failure or None
        Set if this report is about a file or folder that has just failed.

    Examples
    --------
    >>> import earmark_indexer
    >>> steps = []
    >>> report = earmark_indexer.index("clip.wav", "earmark.db", progress=steps.append)
    >>> [(step.files_done, step.files_total) for step in steps]
    [(0, 1), (1, 1)]
    """

    files_done: int
    files_total: int
    bytes_done: int
    bytes_total: int
    failure: Failure | None = None
