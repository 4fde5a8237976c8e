"""Keeping the memory of one query for the next."""

from functools import cache

import numpy as np

_KEPT_BYTES = 4 << 20  # more than any array of a short query


@cache
def keep_freed_memory() -> None:
    """Stop glibc from giving each query's arrays back to the system, to be faulted in again by the next.

    It keeps twice the size of the largest block that has been freed (see mallopt(3)), so one is freed here.
    Its pages are never touched, and other allocators ignore it.
    """
    np.empty(_KEPT_BYTES, np.uint8)
