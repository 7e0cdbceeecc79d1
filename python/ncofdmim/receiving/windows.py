"""Tapers for short spectra."""

import numpy as np

from ..arrays import Floats

_BLACKMAN_HARRIS = (0.35875, -0.48829, 0.14128, -0.01168)


def sine(size: int) -> Floats:
    """Costs little sensitivity, and leaks at -23 dB."""
    return np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)


def blackman_harris(size: int) -> Floats:
    """Leaks at -92 dB, beyond four bins."""
    angles = 2 * np.pi * (np.arange(size) + 0.5) / size
    return np.asarray(
        sum(a * np.cos(k * angles) for k, a in enumerate(_BLACKMAN_HARRIS)), np.float32
    )
