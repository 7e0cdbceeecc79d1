"""When a burst's samples will have arrived, and where its FFT windows lie.

With a sample clock error e, the window that was sent at sample n arrives at n (1 + e). In a short
burst that stays within the cyclic prefix. For a long one, e is found by a blind search: a window
that straddles two symbols smears their tones, so the right e gives the sparsest spectra. With
E[t, k] the tone energies of some symbols spread over the burst, it maximises

    sum over t and k of (E[t, k] / sum over k of E[t, k])^2.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Indices, as_list
from ...frames.layout import Layout
from ..bursts import Bursts, gather
from ..demodulation.energies import tone_energies
from ..history import History
from ..interference.removal import without_interference
from .detector import Sync

# Between the two ends' sample clocks. Two sound cards are often nearly so far apart.
MAX_CLOCK_ERROR = 300e-6

# Samples by which acquisition may be late.
_START_ERROR = 2
# Active tones that the search looks at: those of 48 symbols of `Config.radio()`.
_PROBED_TONES = 1152
# The symbols that it looks at are enough to outlast a fade,
_FEWEST_PROBED = 48
# and few enough to bound its time.
_MOST_PROBED = 400
# Clock errors that it tries on either side of zero, which bounds its time and memory.
_MOST_CLOCK_STEPS = 64
# The share of a window that may overlap the next symbol. It leaks about -15 dB.
_HARMLESS_OVERLAP = 1 / 32
# The share of the last window that need not be waited for, since the code makes up for it.
_SPARE_END = 1 / 8


class Timing:
    """Follows one burst of so many `symbols`, and never waits for more than its own samples.

    Args:
        lag: samples by which the front end trails what it was given.

    Attributes:
        ready_at: the number of samples that the next step needs.
        open_until: before this sample it is surely still arriving, whatever its clock.
    """

    def __init__(self, layout: Layout, sync: Sync, symbols: int, lag: int) -> None:
        self._layout, self.sync, self._symbols, self._lag = layout, sync, symbols, lag
        self._clock_error = 0.0
        # Timing may be off by this much before a window leaves its symbol.
        self._tolerance = max(layout.advance, int(layout.config.fft_len * _HARMLESS_OVERLAP), 1)
        self._most_slip = math.ceil(MAX_CLOCK_ERROR * layout.burst_length(symbols))
        self._clock_known = self._most_slip <= self._tolerance
        self.ready_at = self._samples_needed(self._most_slip)
        self.open_until = self.ready_at

    def windows(self) -> Indices:
        """(symbols,) where each FFT window begins, counted from the burst's start."""
        return _stretched(self._layout.windows(self._symbols), self._clock_error)

    @property
    def windows_end(self) -> int:
        """The index of the sample after the last window."""
        return self.sync.start + int(self.windows()[-1]) + self._layout.config.fft_len

    def overtakes(self, earlier: "Timing") -> bool:
        """Whether this burst begins in the first half of that one, and claims to outlast it.

        One that begins at the same sample is only another reading of the same preamble.
        """
        first = earlier.sync.start + self._layout.link.symbol_len
        middle = (earlier.sync.start + earlier.open_until) // 2
        return first < self.sync.start < middle and self.open_until > earlier.open_until

    def is_half_there(self, history: History) -> bool:
        return 2 * history.end >= self.sync.start + self.ready_at

    def is_complete(self, history: History) -> bool:
        if history.end >= self.ready_at:
            self.settle_clock(history, self.ready_at)
        return history.end >= self.ready_at

    def settle_clock(self, history: History, known_until: int) -> None:
        """Search for the clock error, once, in the samples before `known_until`."""
        if self._clock_known:
            return
        count = min(
            max(_PROBED_TONES // self._layout.config.num_active, _FEWEST_PROBED), _MOST_PROBED
        )
        probed = np.unique(np.linspace(0, self._symbols - 1, count).astype(np.int64))
        nominal = self._layout.windows(self._symbols)[probed]
        steps = min(-(-self._most_slip // self._tolerance), _MOST_CLOCK_STEPS)

        errors = np.linspace(-MAX_CLOCK_ERROR, MAX_CLOCK_ERROR, 2 * steps + 1)
        windows = np.concatenate([_stretched(nominal, error) for error in as_list(errors)])
        sync, config = self.sync, self._layout.config
        burst = gather(history, [sync.start], [known_until], windows[None], [sync.frequency])
        if sync.is_interfered and (
            cleaned := without_interference(self._layout.link, burst.samples, sync.own_tone)
        ):
            burst = burst._replace(samples=cleaned.samples)
        energies = tone_energies(config, burst)[0].reshape(
            len(burst.samples), errors.size, probed.size, -1
        )
        # Each symbol is scaled by its own energy, so that no impulse outvotes the rest.
        shares = energies / (energies.sum(axis=3, keepdims=True) + np.float32(1e-30))
        sparsity = np.square(shares[list(sync.antennas)]).sum(axis=(0, 2, 3))
        self._clock_error, self._clock_known = float(errors[sparsity.argmax()]), True
        self.ready_at = max(self._samples_needed(2 * self._tolerance), self.ready_at)

    def _samples_needed(self, doubt: int) -> int:
        """The end of the last window, or of the shortest that the burst can be."""
        layout = self._layout
        windows_end = layout.windows_end(self._symbols)
        shortest = layout.burst_length(self._symbols) - doubt - _START_ERROR - self._lag
        if self._clock_known:
            shortest = max(shortest, windows_end - int(layout.config.fft_len * _SPARE_END))
        return self.sync.start + round(min(windows_end, shortest) * (1 + self._clock_error))


def gather_timed(
    history: History, timings: Sequence[Timing], ends: Sequence[int] | None = None
) -> Bursts:
    """Bursts of equally many symbols, known until `ends`, or else as far as each needs."""
    known = [min(end, history.end) for end in ends or [timing.ready_at for timing in timings]]
    for timing, end in zip(timings, known, strict=True):
        timing.settle_clock(history, end)
    starts = [timing.sync.start for timing in timings]
    frequencies = [timing.sync.frequency for timing in timings]
    windows = np.array([timing.windows() for timing in timings])
    return gather(history, starts, known, windows, frequencies)


def _stretched(windows: Indices, clock_error: float) -> Indices:
    return np.round(windows * (1 + clock_error)).astype(np.int64) if clock_error else windows
