"""Names for the array types that annotations use, and a few quick helpers."""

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


def derotation(cycles: AnyArray) -> Complexes:
    """exp(-2 pi j cycles), which undoes a frequency offset. It is faster than `np.exp`."""
    angles = (-2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    phasors = np.empty(angles.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors


def median(values: AnyArray, axis: int = -1) -> AnyArray:
    """The upper one of an even count, which takes a fraction of the time of `np.median`."""
    middle = values.shape[axis] // 2
    return np.asarray(np.partition(values, middle, axis).take(middle, axis))


def as_list(values: AnyArray) -> list[Any]:
    """`tolist`, whose declared type differs between NumPy's releases."""
    items: Any = values.tolist()
    return list(items)
