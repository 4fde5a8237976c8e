"""Short names for the array types in signatures, and the conversion of an array for a result."""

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
    """The values of an array as a flat tuple of rounded floats, which is how result classes hold them."""
    flat = np.round(np.asarray(values, np.float64).ravel(), digits)
    return tuple((flat + 0.0).tolist())  # adding zero turns -0.0 into 0.0
