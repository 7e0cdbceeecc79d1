"""Follows a burst's frequency from symbol to symbol.

A cyclic prefix comes again one FFT length later, so the phase between the two is the frequency
offset in subcarrier spacings, less whole ones. The preamble has given those.
"""

import numpy as np
import scipy.fft

from ..arrays import Complexes, Doubles, Indices
from ..frames.layout import Layout

# In subcarrier spacings a symbol. Faster than this, a window's own tones smear.
_FASTEST_DRIFT = 0.1
_DRIFT_STEPS_PER_BIN = 8
# Symbols over which whatever is not linear is averaged: 0.012 spacings of noise at -2.5 dB.
_SMOOTHED_SYMBOLS = 33
# Standard deviations by which the track must leave the preamble's estimate, to be believed.
_SIGNIFICANT = 3
_FEWEST_SYMBOLS = 4


def track_frequency(
    layout: Layout, samples: Complexes, windows: Indices, frequency: float
) -> Doubles | None:
    """(n,) the offset in each window, or None if nothing speaks against the preamble's.

    Args:
        samples: (antennas, length) from the burst's start, without DC.
        windows: (n,) where each symbol's FFT window begins.
        frequency: the preamble's offset. Both are in cycles a sample.
    """
    size = layout.config.fft_len
    prefix = np.arange(layout.advance + layout.ramp - layout.config.cp_len, layout.advance)
    whole = windows[windows + layout.advance + size <= samples.shape[1]]
    if not prefix.size or whole.size < _FEWEST_SYMBOLS:
        return None
    places = whole[:, None] + prefix
    products = samples.take(places + size, axis=1) * samples.take(places, axis=1).conj()
    rotations = products.sum(axis=(0, 2)) * np.exp(-2j * np.pi * frequency * size)

    symbols = np.arange(windows.size)
    linear = _drift_rate(rotations) * symbols
    level = rotations * np.exp(-2j * np.pi * linear[: whole.size])
    span = min(_SMOOTHED_SYMBOLS, whole.size)
    smoothed = np.convolve(level, np.ones(span), "same")
    wander = np.unwrap(np.angle(smoothed))
    aligned = level * np.exp(-1j * wander)
    scatter = np.sqrt(np.square(aligned.imag).sum() * whole.size / span)
    spacings = linear + wander.take(symbols, mode="clip") / (2 * np.pi)
    departure = 2 * np.pi * np.sqrt(np.square(spacings).mean())
    if not departure * aligned.real.sum() > _SIGNIFICANT * scatter:
        return None
    tracked: Doubles = frequency + spacings / size
    return tracked


def _drift_rate(rotations: Complexes) -> float:
    """The spacings a symbol at which the prefixes' phases (n,) add up best."""
    length = 1 << (_DRIFT_STEPS_PER_BIN * rotations.size).bit_length()
    reach = int(_FASTEST_DRIFT * length)
    steps = np.arange(-reach, reach + 1)
    return float(steps[np.abs(scipy.fft.fft(rotations, length)[steps]).argmax()] / length)
