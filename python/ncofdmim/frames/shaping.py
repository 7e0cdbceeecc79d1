"""From a frame's symbols to its burst."""

import numpy as np

from ..arrays import Complexes
from ..checks import checked_float
from ..waveform.ofdm import synthesise
from .joining import join_symbols, overlap_add
from .layout import Layout
from .preamble import SIGNS

# Room for what a radio's interpolation filters add between our samples.
DEFAULT_PEAK = 0.8
# Zeros after a burst, to push it out through those filters.
DEFAULT_PADDING = 64

_PREAMBLE_POWER = 1.2  # relative to the symbols: its low peak leaves room
_ROUNDING_MARGIN = 1 - 1e-6  # so that a peak of 1 cannot pass full scale


class Shaper:
    """Puts the preamble first, fades each symbol into the next, and sets the peak."""

    def __init__(self, layout: Layout, peak: float) -> None:
        self.layout = layout
        self.set_peak(peak)
        preamble = layout.preamble
        self._rise = np.sin(np.pi / 2 * (np.arange(layout.ramp) + 0.5) / max(layout.ramp, 1)) ** 2
        self._rise = self._rise.astype(np.float32)
        gain = np.sqrt(_PREAMBLE_POWER * layout.config.num_active / preamble.tones.size)
        self._preamble = self._periods(gain * preamble.phasors)
        self._level_preamble = self._periods(preamble.flattened)

    def _periods(self, tones: Complexes) -> Complexes:
        preamble, ramp = self.layout.preamble, self.layout.ramp
        periods = synthesise(np.outer(SIGNS, tones), preamble.tones, preamble.period)
        return overlap_add(np.zeros(ramp, np.complex64), periods, 0, self._rise)

    def set_peak(self, peak: float) -> None:
        self._peak = checked_float("peak", peak, 1e-6, 1)

    def burst(self, bodies: Complexes, padding: int, is_level: bool = False) -> Complexes:
        """From symbols (n, fft_len) without their prefixes: of unit tones, or else `is_level`,
        each with a peak of 1, which the preamble then gets too."""
        prefix, peak = self.layout.config.cp_len, self._peak * _ROUNDING_MARGIN
        head = self._level_preamble if is_level else self._preamble
        return join_symbols(head, bodies, prefix, self._rise, peak, padding)
