"""The one way kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Lets sums vectorise. Unlike fastmath=True it keeps infinities, which the dynamic programs use.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: _Function) -> _Function:
    """Compile on first call, and cache on disk where a folder is writable.

    Kernels are serial and release the GIL: numba's own thread pool is not safe from several threads.
    The cache notices changes in a kernel's own file only, so a kernel calls no kernel and reads no
    constant from another file.
    """
    options: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**options)(function))
