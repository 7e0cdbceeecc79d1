"""Memoryless power amplifiers. Both saturate at magnitude 1, with a small-signal gain of 1."""

import dataclasses
import warnings

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from ..arrays import AnyArray, Complexes
from ..checks import InputError, checked_float
from .shapes import as_samples

_FEWEST_SAMPLES = 100
_ORDERS = np.arange(5)
_WORST_FIT_DB = -10
_EXPANDS = 1.01  # the gain at the largest input over that at half of it


@dataclasses.dataclass(frozen=True)
class Rapp:
    """`y = x / (1 + |x|^2p)^(1/2p)`, where p is the `smoothness`."""

    smoothness: float = 3.0

    def __post_init__(self) -> None:
        checked_float("smoothness", self.smoothness, 0.5, 100)

    def __call__(self, samples: Complexes) -> Complexes:
        with np.errstate(all="ignore"):
            magnitude = np.abs(samples)
            # Written around the larger of |x| and 1, so that no power overflows.
            larger, order = np.maximum(magnitude, 1), 2 * self.smoothness
            gain = (1 + (np.minimum(magnitude, 1) / larger) ** order) ** (-1 / order) / larger
            return np.asarray(samples * gain, np.complex64)


@dataclasses.dataclass(frozen=True)
class FittedAmplifier:
    """A complex gain that is a polynomial in `|x|`, up to the largest input that was measured.

    Past that input the output's magnitude is held.

    Attributes:
        error_db: what the fit leaves unexplained, relative to the measured output.
    """

    coefficients: tuple[complex, ...]
    largest_input: float
    error_db: float

    @classmethod
    def fit(cls, inputs: ArrayLike, outputs: ArrayLike) -> "FittedAmplifier":
        """From samples (n,) into and out of an amplifier, at any scale and whole-sample delay."""
        given, taken = (as_samples(side).astype(np.complex128) for side in (inputs, outputs))
        if given.size != taken.size or given.size < _FEWEST_SAMPLES:
            raise InputError(
                f"input and output need the same number of samples, at least {_FEWEST_SAMPLES}, "
                f"but have {given.size} and {taken.size}"
            )
        if not all(np.isfinite(side).all() and side.any() for side in (given, taken)):
            raise InputError("the amplifier's samples must be finite, and not all zero")
        given, taken = _aligned(given / np.abs(given).max(), taken)
        if np.abs(given).std() < 0.05:
            raise InputError("the input's envelope hardly varies: measure with a modulated signal")
        basis = given[:, None] * np.abs(given)[:, None] ** (2 * _ORDERS)
        gains = np.linalg.lstsq(basis, taken, rcond=None)[0]
        unexplained = np.linalg.norm(taken - basis @ gains) / np.linalg.norm(taken)
        error_db = float(20 * np.log10(unexplained + 1e-12))
        if error_db > _WORST_FIT_DB:
            raise InputError(
                f"the output does not follow the input (the fit's error is {error_db:.1f} dB): "
                "check that both are of one measurement, with I and Q in the same order"
            )
        drive = np.linspace(0, 1, 1001)
        response = np.abs(drive * (drive[:, None] ** (2 * _ORDERS) @ gains)) / abs(gains[0])
        if response[-1] > _EXPANDS * response[len(drive) // 2] * 2:
            warnings.warn(
                "the fitted gain rises with the level, and an amplifier's falls: are the input "
                "and the output swapped?",
                stacklevel=2,
            )
        saturation = response.max()
        scaled = gains / gains[0] * saturation ** (2 * _ORDERS)
        return cls(tuple(scaled.tolist()), float(drive[response.argmax()] / saturation), error_db)

    def __call__(self, samples: Complexes) -> Complexes:
        magnitude = np.abs(samples)
        held = np.minimum(magnitude, self.largest_input)
        gain = np.polyval(self.coefficients[::-1], held**2) * held / np.maximum(magnitude, 1e-30)
        return np.asarray(samples * gain, np.complex64)


def _aligned(given: AnyArray, taken: AnyArray) -> tuple[AnyArray, AnyArray]:
    size = 2 * given.size
    correlation = scipy.fft.ifft(scipy.fft.fft(taken, size) * scipy.fft.fft(given, size).conj())
    delay = (int(np.abs(correlation).argmax()) + given.size) % size - given.size
    overlap = given.size - abs(delay)
    return given[max(-delay, 0) :][:overlap], taken[max(delay, 0) :][:overlap]
