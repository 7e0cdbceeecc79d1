"""When a burst's samples will have arrived, and where its FFT windows lie."""

import math

import numpy as np

from ..arrays import Floats, Indices, as_list
from ..frames.layout import Layout
from .acquisition import Sync
from .history import History
from .tones import tone_energies

MAX_CLOCK_ERROR = 100e-6

_START_ERROR = 2  # samples by which acquisition may be late
_PROBED_SYMBOLS = 48
_MOST_CLOCK_STEPS = 64
# Shares of a window: what it may overlap a neighbour by unharmed, and what the last may lack.
_HARMLESS_OVERLAP, _SPARE_END = 1 / 32, 1 / 8


class Timing:
    """Follows one burst of so many `symbols`, and never waits for more than its own samples.

    Attributes:
        ready_at: the number of samples that the next step needs.
    """

    def __init__(self, layout: Layout, sync: Sync, symbols: int) -> None:
        self._layout, self.sync, self._symbols = layout, sync, symbols
        self._clock_error = 0.0
        # Timing may be off by this much before a window leaves its symbol.
        self._tolerance = max(layout.advance, int(layout.config.fft_len * _HARMLESS_OVERLAP), 1)
        self._most_slip = math.ceil(MAX_CLOCK_ERROR * layout.burst_length(symbols))
        self._clock_known = self._most_slip <= self._tolerance
        self.ready_at = self._samples_needed(self._most_slip)

    def windows(self) -> Indices:
        """(symbols,) where each FFT window begins, counted from the burst's start."""
        return _stretched(self._layout.windows(self._symbols), self._clock_error)

    @property
    def windows_end(self) -> int:
        """The index of the sample after the last window."""
        return self.sync.start + int(self.windows()[-1]) + self._layout.config.fft_len

    def is_complete(self, history: History) -> bool:
        if history.end >= self.ready_at:
            self.settle_clock(history, self.ready_at)
        return history.end >= self.ready_at

    def settle_clock(self, history: History, known_until: int) -> None:
        """A window that straddles two symbols smears their tones: take the sparsest timing."""
        if self._clock_known:
            return
        probed = np.unique(np.linspace(0, self._symbols - 1, _PROBED_SYMBOLS).astype(np.int64))
        nominal = self._layout.windows(self._symbols)[probed]
        steps = min(-(-self._most_slip // self._tolerance), _MOST_CLOCK_STEPS)

        def smear(clock_error: float) -> float:
            energy = self.energies(history, known_until, _stretched(nominal, clock_error))
            return float(np.sqrt(energy).sum() / np.sqrt(energy.sum(dtype=np.float64) + 1e-38))

        errors = as_list(np.linspace(-MAX_CLOCK_ERROR, MAX_CLOCK_ERROR, 2 * steps + 1))
        self._clock_error, self._clock_known = min(errors, key=smear), True
        self.ready_at = self._samples_needed(2 * self._tolerance)

    def energies(self, history: History, known_until: int, windows: Indices) -> Floats:
        """(antennas, windows, N), from the samples before `known_until`."""
        config, start = self._layout.config, self.sync.start
        samples = history.read(start, start + int(windows[-1]) + config.fft_len, known_until)
        known = min(known_until - start, samples.shape[1])
        return tone_energies(config, samples, known, windows, self.sync.frequency)

    def _samples_needed(self, doubt: int) -> int:
        """The end of the last window, or of the shortest that the burst can be."""
        layout = self._layout
        windows_end = layout.windows_end(self._symbols)
        shortest = layout.burst_length(self._symbols) - doubt - _START_ERROR
        if self._clock_known:
            shortest = max(shortest, windows_end - int(layout.config.fft_len * _SPARE_END))
        return self.sync.start + round(min(windows_end, shortest) * (1 + self._clock_error))


def _stretched(windows: Indices, clock_error: float) -> Indices:
    return np.round(windows * (1 + clock_error)).astype(np.int64) if clock_error else windows
