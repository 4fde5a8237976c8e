"""Compiling kernels. A kernel is an inner loop that numba turns into machine code."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from earmark.runtime.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    # Lets sums vectorise. Unlike fastmath=True it keeps infinities, which the dynamic programs use.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",  # division by zero gives infinity, so loops need no test for it
}


def kernel(function: _Function) -> _Function:
    """Compile on first call, and cache on disk where a folder is writable.

    Kernels are serial and release the GIL: numba's own thread pool is not safe from several threads.
    The cache notices changes in a kernel's own file only, so a kernel calls no kernel and reads no
    constant from another file.
    """
    try:
        compiled: Any = numba.njit(cache=True, **_OPTIONS)(function)
    except (RuntimeError, OSError):  # no folder is writable
        return cast(_Function, numba.njit(**_OPTIONS)(function))
    with suppress(AttributeError):  # a numba that keeps its cache elsewhere uses it as it is
        compiled._cache = KernelCache(compiled._cache)
    return cast(_Function, compiled)
