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
        periods = synthesise(
            np.outer(gain * SIGNS, preamble.phasors), preamble.tones, preamble.period
        )
        self._preamble = overlap_add(np.zeros(layout.ramp, np.complex64), periods, 0, self._rise)

    def set_peak(self, peak: float) -> None:
        self._peak = checked_float("peak", peak, 1e-6, 1)

    def burst(self, bodies: Complexes, padding: int) -> Complexes:
        """From symbols (n, fft_len) without their prefixes, at `synthesise`'s level."""
        prefix, peak = self.layout.config.cp_len, self._peak * _ROUNDING_MARGIN
        return join_symbols(self._preamble, bodies, prefix, self._rise, peak, padding)
