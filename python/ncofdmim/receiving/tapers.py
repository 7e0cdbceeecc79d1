"""Window functions for short-time spectra, sampled at the middle of each sample.

SciPy has these too, but importing `scipy.signal` takes three times as long as importing this whole
module, and every command and flowgraph would wait for it. The tests compare the two.
"""

import numpy as np

from ..arrays import Floats

_BLACKMAN_HARRIS = (0.35875, -0.48829, 0.14128, -0.01168)  # Harris's four cosine terms


def sine(size: int) -> Floats:
    """Costs little sensitivity, and has sidelobes at -23 dB."""
    return np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)


def blackman_harris(size: int) -> Floats:
    """Has sidelobes at -92 dB, beyond a main lobe of four bins on either side."""
    angles = 2 * np.pi * (np.arange(size) + 0.5) / size
    terms = (weight * np.cos(order * angles) for order, weight in enumerate(_BLACKMAN_HARRIS))
    return np.asarray(sum(terms), np.float32)
