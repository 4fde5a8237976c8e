"""numba's cache of compiled kernels, made quicker to load and safe against damaged files.

This leans on numba's private names. Each is looked up where a failure is caught, so a numba that lacks or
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
    """Stands in for the cache of one kernel. What cannot be loaded is compiled, and need not be saved."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache
        with suppress(Exception):
            cache._cache_file = _CheckedFiles(cache._cache_file)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        for load in self._load_quickly, self._cache.load_overload:
            with suppress(Exception):
                if (loaded := load(*arguments, **options)) is not None:
                    return loaded
        announce_compiling()
        return None

    def _load_quickly(self, signature: Any, target_context: Any) -> Any:
        """numba would first import all that it could compile, which takes half a second.

        Compiled code needs only the runtime.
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
        self._pickled = import_module("numba.core.serialize").dumps

    def __getattr__(self, name: str) -> Any:
        return getattr(self._files, name)

    def save(self, key: object, entry: object) -> None:
        name, content = _name_of(key), self._pickled(entry)
        self._files.save(name, (_checksum(name, content), content))

    def load(self, key: object) -> Any:
        if (stored := self._files.load(name := _name_of(key))) is None:
            return None
        checksum, content = stored
        return pickle.loads(content) if checksum == _checksum(name, content) else None


def _name_of(key: object) -> bytes:
    return hashlib.sha256(repr(key).encode()).digest()


def _checksum(name: bytes, content: bytes) -> int:
    """It covers the name, since two processes that save at once may give two entries the same file."""
    return zlib.crc32(content, zlib.crc32(name))


@contextmanager
def _without_imports() -> Iterator[None]:
    """A kernel names the modules that it was compiled from, but only Python objects would need them.

    One of them imports scipy. numba holds its compiler's lock meanwhile.
    """
    environment: Any = import_module("numba.core.environment")
    rebuild = environment._rebuild_env
    environment._rebuild_env = lambda _, *rest: rebuild("builtins", *rest)
    try:
        yield
    finally:
        environment._rebuild_env = rebuild
