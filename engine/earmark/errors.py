"""The errors that earmark raises on purpose. Each message is one line."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager

_NO_MEMORY_TEXTS = (
    "Out of Memory Error",  # DuckDB
    "std::bad_alloc",  # C++
    "can't start new thread",  # there is no room for its stack
    "failed to map segment from shared object",  # a library cannot be loaded
    "Cannot allocate memory",
)


class EarmarkError(Exception):
    """The root of all of them."""


class InputError(EarmarkError, ValueError):
    """A file, an array or an option cannot be used."""


class NotFoundError(EarmarkError, LookupError):
    """No recording has this id or path."""


class CollectionError(EarmarkError):
    """The collection is missing, locked, damaged, of a newer format, or lacks the index asked for."""


class NewerFormatError(CollectionError):
    """Only a later earmark can read it: no repair would help."""


class ClusterError(EarmarkError):
    """A Dask cluster cannot be reached, or cannot do its part."""


class LimitError(EarmarkError):
    """A server will not take so much, or is too busy now."""


class EarmarkWarning(UserWarning):
    """An input was used, but perhaps not as meant."""


def cause_of(error: BaseException) -> str:
    """The first line of a library's error, without its error number and file name."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text.splitlines()[0]


def is_out_of_memory(error: BaseException) -> bool:
    """Whether this error, or one that caused it, is a lack of memory. Libraries have many words for that."""
    if isinstance(error, EarmarkError):  # it has been put into one line already
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    if any(text in cause_of(error) for text in _NO_MEMORY_TEXTS):
        return True
    cause = error.__cause__ or error.__context__
    return cause is not None and is_out_of_memory(cause)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Around the writing of a file that the user named."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {cause_of(error)}") from error
