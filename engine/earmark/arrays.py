"""Short names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Doubles = NDArray[np.float64]
Floats = NDArray[np.float32]
Ints = NDArray[np.int64]


def rounded(values: Any, digits: int = 3) -> tuple[float, ...]:
    """As results hold them."""
    return tuple((np.round(np.asarray(values, np.float64).ravel(), digits) + 0.0).tolist())
