"""From one tone a symbol to a burst of constant magnitude."""

import numpy as np

from ..arrays import Complexes, Indices
from .layout import Layout
from .shaping import fade_in
from .tone_preamble import TonePreamble


class ToneShaper:
    """Spends the free phase on continuity, and glides between tones within the prefix."""

    def __init__(self, layout: Layout) -> None:
        assert isinstance(layout.preamble, TonePreamble)
        self._layout, self._preamble = layout, layout.preamble
        self._rise = fade_in(layout.ramp)

    def burst(self, columns: Indices, peak: float, padding: int) -> Complexes:
        """From the column (n,) that is on in each symbol after the preamble."""
        config, preamble, ramp = self._layout.config, self._preamble, self._layout.ramp
        frequencies = np.concatenate(
            (preamble.tones / preamble.config.fft_len, config.carriers[columns] / config.fft_len)
        )
        lengths = np.repeat(
            [preamble.config.symbol_len, config.symbol_len], [preamble.tones.size, columns.size]
        )
        starts = np.cumsum(lengths)[:-1]
        lengths[-1] += ramp
        steps = np.repeat(frequencies, lengths)
        steps[starts[:, None] + np.arange(ramp)] -= np.diff(frequencies)[:, None] * (1 - self._rise)
        cycles = np.cumsum(steps)
        angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)

        burst = np.zeros(angles.size + padding, np.complex64)
        sounding = burst[: angles.size]
        sounding.real, sounding.imag = peak * np.cos(angles), peak * np.sin(angles)
        sounding[:ramp] *= self._rise
        sounding[-ramp:] *= 1 - self._rise
        return burst
