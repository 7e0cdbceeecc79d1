"""From a frame's symbols to its burst."""

import numpy as np

from ..arrays import Complexes, Floats
from ..checks import checked_float
from ..waveform.ofdm import synthesise
from .joining import join_symbols, overlap_add
from .layout import Layout
from .preamble import SIGNS, Preamble

# Room for what a radio's interpolation filters add between our samples.
DEFAULT_PEAK = 0.8
# Zeros after a burst, to push it out through those filters.
DEFAULT_PADDING = 64

_PREAMBLE_POWER = 1.2  # relative to the symbols: its low peak leaves room
_ROUNDING_MARGIN = 1 - 1e-6  # so that a peak of 1 cannot pass full scale


def checked_peak(peak: object) -> float:
    return checked_float("peak", peak, 1e-6, 1) * _ROUNDING_MARGIN


def fade_in(length: int) -> Floats:
    return np.asarray(
        np.sin(np.pi / 2 * (np.arange(length) + 0.5) / max(length, 1)) ** 2, np.float32
    )


class Shaper:
    """Puts the preamble first, fades each symbol into the next, and sets the peak."""

    def __init__(self, layout: Layout) -> None:
        preamble = layout.preamble
        assert isinstance(preamble, Preamble)
        self._layout, self._tones, self._period = layout, preamble.tones, preamble.period
        self._rise = fade_in(layout.ramp)
        gain = np.sqrt(_PREAMBLE_POWER * layout.config.num_active / preamble.tones.size)
        self._preamble = self._periods(gain * preamble.phasors)
        self._level_preamble = self._periods(preamble.flattened)

    def _periods(self, tones: Complexes) -> Complexes:
        periods = synthesise(np.outer(SIGNS, tones), self._tones, self._period)
        return overlap_add(np.zeros(self._layout.ramp, np.complex64), periods, 0, self._rise)

    def burst(self, bodies: Complexes, peak: float, padding: int, is_level: bool) -> Complexes:
        """From symbols (n, fft_len) without their prefixes: of unit tones, or else `is_level`,
        each with a peak of 1, which the preamble then gets too."""
        head = self._level_preamble if is_level else self._preamble
        return join_symbols(head, bodies, self._layout.config.cp_len, self._rise, peak, padding)
