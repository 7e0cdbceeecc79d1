"""Names for the array types that annotations use, and two small helpers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Complexes = NDArray[np.complex64]
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Indices = NDArray[np.int64]
Bins = NDArray[np.int32]
AnyArray = NDArray[Any]


def power(values: Complexes) -> Floats:
    """|x|^2 of complex64, several times faster than through `np.abs`."""
    squares = np.square(np.ascontiguousarray(values).view(np.float32))
    total: Floats = squares[..., ::2] + squares[..., 1::2]
    return total


def as_list(values: AnyArray) -> list[Any]:
    """`tolist`, whose declared type differs between NumPy's releases."""
    items: Any = values.tolist()
    return list(items)
