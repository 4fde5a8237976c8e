"""numba's cache of compiled kernels, made quicker to load and safe against damaged files.

This relies on numba's private names. Each is looked up where a failure is caught, so a numba that lacks or
changes one costs only time: the kernel is loaded the usual way, or compiled again.
"""

import hashlib
import pickle
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from earmark.runtime.processes import announce_compiling


class KernelCache:
    """Wraps numba's cache of one kernel. No failure to load or to save reaches the caller."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache
        with suppress(Exception):
            cache._cache_file = _CheckedFiles(cache._cache_file)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        """The compiled kernel for one signature, or None, which makes numba compile it."""
        for load in self._load_quickly, self._cache.load_overload:
            with suppress(Exception):
                if (loaded := load(*arguments, **options)) is not None:
                    return loaded
        announce_compiling()
        return None

    def _load_quickly(self, signature: Any, target_context: Any) -> Any:
        """Load with only numba's runtime set up, which is all that compiled code needs.

        numba itself would first import all that it could compile, which takes half a second.
        """
        import_module("numba.core.runtime.nrt").rtsys.initialize(target_context)
        with _without_imports():
            return self._cache._load_overload(signature, target_context)

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        try:
            self._cache.save_overload(*arguments, **options)
        except Exception:
            with suppress(Exception):  # the disk may be full
                self._cache.flush()  # numba cannot add to a damaged list of entries, so begin a new one
                self._cache.save_overload(*arguments, **options)


class _CheckedFiles:
    """Adds a checksum to each entry. numba does not sync its files, and runs whatever code they hold."""

    def __init__(self, files: Any) -> None:
        self._files = files
        self._dumps = import_module("numba.core.serialize").dumps

    def __getattr__(self, name: str) -> Any:
        return getattr(self._files, name)

    def save(self, key: object, entry: object) -> None:
        name, content = _digest_of(key), self._dumps(entry)
        self._files.save(name, (_checksum(name, content), content))

    def load(self, key: object) -> Any:
        if (stored := self._files.load(name := _digest_of(key))) is None:
            return None
        checksum, content = stored
        return pickle.loads(content) if checksum == _checksum(name, content) else None


def _digest_of(key: object) -> bytes:
    return hashlib.sha256(repr(key).encode()).digest()


def _checksum(name: bytes, content: bytes) -> int:
    """It covers the name, since two processes that save at once may give two entries the same file."""
    return zlib.crc32(content, zlib.crc32(name))


@contextmanager
def _without_imports() -> Iterator[None]:
    """Keep numba from importing the modules that a cached kernel was compiled from.

    Only code that uses Python objects needs them, and one of them imports scipy. The patch is safe from
    other threads, because numba holds its compiler's lock while it loads.
    """
    environment: Any = import_module("numba.core.environment")
    rebuild = environment._rebuild_env
    environment._rebuild_env = lambda _, *rest: rebuild("builtins", *rest)
    try:
        yield
    finally:
        environment._rebuild_env = rebuild
