"""The time grid on which a selector looks for peaks."""

import functools

import numpy as np

from ..arrays import Bins, Complexes
from ..config import Config


@functools.lru_cache(maxsize=16)
def time_grid(config: Config, oversampling: int) -> tuple[Bins, Complexes]:
    """Each column's bin (N,) in 0..size-1, and exp(2 pi j n / size) for n in 0..size-1."""
    size = config.fft_len * oversampling
    roots = np.exp(2j * np.pi * np.arange(size) / size).astype(np.complex64)
    return (config.carriers % size).astype(np.int32), roots


def half_period(bins: Bins, roots: Complexes) -> Complexes:
    """Unit tones (len(bins), size // 2 + 1). Real weights make the other half a mirror image."""
    angles = np.outer(bins.astype(np.int64), np.arange(roots.size // 2 + 1))
    return roots.take(angles % roots.size)
