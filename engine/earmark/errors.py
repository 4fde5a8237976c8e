"""The errors that earmark raises on purpose, and the helpers that put their messages into one line.

The command line imports this module as it starts, so it may not import numpy.
"""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager

# How libraries report a lack of memory when they do not raise MemoryError.
_NO_MEMORY_TEXTS = (
    "Out of Memory Error",  # DuckDB
    "std::bad_alloc",  # C++
    "can't start new thread",  # there is no room for its stack
    "failed to map segment from shared object",  # a library cannot be loaded
    "Cannot allocate memory",  # the C library's text for ENOMEM
)


class EarmarkError(Exception):
    """The base of every error that earmark raises on purpose. Its message is one line, fit to show a user.

    Examples
    --------
    >>> try:
    ...     earmark.tempo("missing.wav")
    ... except earmark.EarmarkError as error:
    ...     print(error)
    missing.wav: No such file or directory
    """


class InputError(EarmarkError, ValueError):
    """A file, an array or an option cannot be used. The message names it, and the cause.

    Examples
    --------
    >>> earmark.segment("song.flac", granularity=2)
    Traceback (most recent call last):
    earmark.errors.InputError: granularity must be from 0 to 1, not 2
    """


class NotFoundError(EarmarkError, LookupError):
    """No recording of the collection has this id or path.

    Examples
    --------
    >>> earmark.Collection("earmark.db").recording("waltz.flac")
    Traceback (most recent call last):
    earmark.errors.NotFoundError: waltz.flac: no recording has this id or path
    """


class CollectionError(EarmarkError):
    """The collection is missing, locked, damaged or of a newer format, or lacks the index that is needed.

    Examples
    --------
    >>> earmark.Collection("missing.db")
    Traceback (most recent call last):
    earmark.errors.CollectionError: ...missing.db: no collection here; make one with 'earmark index'
    """


class NewerFormatError(CollectionError):
    """A later earmark wrote the collection. It is not damaged, so no repair would help."""


class ClusterError(EarmarkError):
    """A Dask cluster cannot be reached, or cannot do its part.

    Examples
    --------
    Search on this machine if the cluster's address is of no use:

    >>> try:
    ...     collection = earmark.Collection("earmark.db", cluster="misspelt://")
    ... except earmark.ClusterError as error:
    ...     print(error)
    ...     collection = earmark.Collection("earmark.db")
    misspelt://: cannot reach a Dask scheduler: ...
    """


class LimitError(EarmarkError):
    """A server refuses a call because it is too large, or because the server is too busy now.

    Examples
    --------
    >>> from earmark_api import Client
    >>> from earmark_server import Limits, Server
    >>> limits = Limits(upload_bytes=1000, workers=1)
    >>> with Server("earmark.db", port=0, limits=limits) as server, Client(server.address) as client:
    ...     client.identify("clip.wav")
    Traceback (most recent call last):
    earmark.errors.LimitError: clip.wav: this server takes uploads of up to 1000 bytes
    """


class EarmarkWarning(UserWarning):
    """The work was done, but perhaps not as it was meant: for example, a damaged file was read in part.

    Examples
    --------
    >>> import warnings
    >>> from pathlib import Path
    >>> cut_short = Path("clip.wav").read_bytes()[:200_000]
    >>> with warnings.catch_warnings(record=True, action="always", category=earmark.EarmarkWarning) as caught:
    ...     answer = earmark.Collection("earmark.db").identify(cut_short)
    >>> [warning.category.__name__ for warning in caught]
    ['EarmarkWarning']
    """


def cause_of(error: BaseException) -> str:
    """The first line of a library's error, without its error number and file name."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text.splitlines()[0]


def is_out_of_memory(error: BaseException) -> bool:
    """Whether this error, or one that caused it, is a lack of memory."""
    if isinstance(error, EarmarkError):  # it has been put into one line already
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    if any(text in cause_of(error) for text in _NO_MEMORY_TEXTS):
        return True
    cause = error.__cause__ or error.__context__
    return cause is not None and is_out_of_memory(cause)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Raise an ``InputError`` unless the argument called ``name`` has one of the choices as its value."""
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn a failure to write a file that the user named into an ``InputError``."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {cause_of(error)}") from error
