"""The one way kernels are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import environment
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

from earmark.runtime.processes import announce_compiling

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Lets sums vectorise. Unlike fastmath=True it keeps infinities, which the dynamic programs use.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


@contextmanager
def _without_imports() -> Iterator[None]:
    """A kernel names the modules that it was compiled from, but only Python objects would need them.

    One of them imports scipy. numba holds its compiler's lock meanwhile.
    """
    module: Any = environment
    rebuild = module._rebuild_env
    module._rebuild_env = lambda _, *rest: rebuild("builtins", *rest)
    try:
        yield
    finally:
        module._rebuild_env = rebuild


class _QuickCache(FunctionCache):
    """Before it loads a kernel, numba imports all that it could compile, which takes half a second.

    Compiled code needs only the runtime. If numba's internals change, the usual way still works.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception), _without_imports():
            rtsys.initialize(target_context)
            if (loaded := self._load_overload(sig, target_context)) is not None:  # type: ignore[no-untyped-call]
                return loaded
        if (loaded := super().load_overload(sig, target_context)) is None:  # type: ignore[no-untyped-call]
            announce_compiling()
        return loaded


def kernel(function: _Function) -> _Function:
    """Compile on first call, and cache on disk where a folder is writable.

    Kernels are serial and release the GIL: numba's own thread pool is not safe from several threads.
    The cache notices changes in a kernel's own file only, so a kernel calls no kernel and reads no
    constant from another file.
    """
    compiled: Any = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    with suppress(RuntimeError):  # no folder is writable
        compiled._cache = _QuickCache(function)  # type: ignore[no-untyped-call]
    return cast(_Function, compiled)
