"""Checks on the arrays that users pass in."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import AnyArray, Bits, Complexes
from ..checks import InputError
from ..config import Config, checked_config


def as_complex(name: str, values: ArrayLike) -> Complexes:
    array = np.asarray(values)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be numbers, not {array.dtype}")
    return array.astype(np.complex64, copy=False)


def as_samples(samples: ArrayLike) -> Complexes:
    """Return 1-D complex64."""
    array = as_complex("samples", samples)
    if array.ndim != 1:
        raise InputError(f"samples must be 1-D, not shape {array.shape}")
    return array


def as_antennas(samples: ArrayLike, antennas: int) -> Complexes:
    """Return (antennas, n) complex64."""
    array = as_complex("samples", samples)
    if array.shape[:-1] != (antennas,) and not (array.ndim == antennas == 1):
        wanted = "1-D or " if antennas == 1 else ""
        raise InputError(
            f"with antennas={antennas}, samples must be {wanted}of shape ({antennas}, n), "
            f"not {array.shape}"
        )
    return np.ascontiguousarray(array.reshape(antennas, array.shape[-1]))


def as_symbols(config: Config, symbols: ArrayLike) -> Complexes:
    """Return (n, N) complex64. One symbol of shape (N,) is a batch of one."""
    width = checked_config(config).num_carriers
    array = as_complex("symbols", symbols)
    if array.ndim not in (1, 2) or array.shape[-1] != width:
        raise InputError(f"symbols must have shape (n, {width}), not {array.shape}")
    return array.reshape(-1, width)


def first_non_bit(values: AnyArray) -> int | None:
    """The index of the first entry that is neither 0 nor 1."""
    wrong = values > 1 if values.dtype == np.uint8 else (values != 0) & (values != 1)
    return int(wrong.argmax()) if wrong.any() else None


def as_bits(config: Config, bits: ArrayLike) -> Bits:
    """Return 1-D uint8 that fills whole symbols."""
    width = checked_config(config).bits_per_symbol
    array = np.asarray(bits)
    if array.dtype.kind not in "biuf":
        raise TypeError("bits must be an array of 0 and 1; np.unpackbits makes one from bytes")
    if array.ndim != 1 and array.shape[1:] != (width,):
        raise InputError(f"bits must be 1-D or have shape (n, {width}), not {array.shape}")
    array = array.ravel()
    if (index := first_non_bit(array)) is not None:
        raise InputError(f"bits must be 0 or 1, but bit {index} is {array[index]}")
    if array.size % width:
        raise InputError(
            f"{array.size} bits do not fill whole symbols of {width}: "
            f"pad with {-array.size % width} more"
        )
    return array.astype(np.uint8, copy=False)
