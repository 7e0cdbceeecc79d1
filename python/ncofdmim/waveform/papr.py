"""Peak-to-average power ratio."""

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from ..arrays import Complexes, Floats, power
from ..checks import checked_int
from ..config import Config
from .ofdm import synthesise
from .shapes import as_symbols

MAX_OVERSAMPLING = 64
_SAMPLES_AT_ONCE = 1 << 17


def checked_oversampling(oversampling: object) -> int:
    return checked_int("oversampling", oversampling, 1, MAX_OVERSAMPLING)


def papr_db(config: Config, symbols: ArrayLike, oversampling: int = 4) -> Floats:
    """`10 log10(max |x|^2 / mean |x|^2)` on `fft_len * oversampling` points of each symbol.

    Args:
        symbols: (n, N) complex.

    Returns:
        (n,) float32 in dB. NaN for a symbol that is all zero or not finite.
    """
    tones = as_symbols(config, symbols)
    size = config.fft_len * checked_oversampling(oversampling)
    ratios = np.empty(len(tones), np.float32)
    step = max(1, _SAMPLES_AT_ONCE // size)
    with np.errstate(all="ignore"):
        for first in range(0, len(tones), step):
            batch = tones[first : first + step]
            peak = np.abs(synthesise(batch, config.carriers, size)).max(axis=1)
            energy = np.square(np.abs(batch), dtype=np.float64).sum(axis=1)
            ratios[first : first + step] = 10 * np.log10(peak.astype(np.float64) ** 2 / energy)
    return ratios


def interpolated(samples: Complexes, factor: int) -> Complexes:
    """A burst that starts and ends near zero, at `factor` times its sample rate."""
    size = scipy.fft.next_fast_len(samples.size)
    bins = np.arange(size) - size * (np.arange(size) > size // 2)
    spectrum = scipy.fft.fft(samples, size, norm="forward")
    return synthesise(spectrum[None], bins, factor * size)[0, : factor * samples.size]


def burst_papr_db(burst: Complexes) -> float:
    """The PAPR of a whole burst, after 8x interpolation."""
    return float(10 * np.log10(power(interpolated(burst, 8)).max() / power(burst).mean()))
