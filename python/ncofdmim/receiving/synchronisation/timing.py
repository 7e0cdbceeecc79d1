"""When a burst's samples will have arrived, and where its FFT windows lie.

In a short burst, a clock error keeps every window within its cyclic prefix. For a long one, the
error is searched for once the shortest that the burst can be has arrived.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Indices
from ...config import Config
from ...frames.layout import Layout
from ..bursts import Bursts, gather
from ..history import History
from .clock import clock_error, most_slip, stretched, timing_tolerance
from .detector import Sync

# Samples by which acquisition may be late.
_START_ERROR = 2
# The share of the last window that need not be waited for, since the code makes up for it.
_SPARE_END = 1 / 8


class Timing:
    """Follows one burst of so many `symbols`, and never waits for more than its own samples.

    Args:
        config: the clusters of the symbols after its header.
        lag: samples by which the front end trails what it was given.

    Attributes:
        ready_at: the number of samples that the next step needs.
        open_until: before this sample it is surely still arriving, whatever its clock.
    """

    def __init__(
        self, layout: Layout, config: Config, sync: Sync, *, symbols: int, lag: int
    ) -> None:
        self._layout, self._config, self.sync = layout, config, sync
        self._symbols, self._lag = symbols, lag
        self._clock_error = 0.0
        self._clock_known = most_slip(layout, symbols) <= timing_tolerance(layout)
        self.ready_at = self._samples_needed(uncertainty=most_slip(layout, symbols))
        self.open_until = self.ready_at

    def windows(self) -> Indices:
        """(symbols,) where each FFT window begins, counted from the burst's start."""
        return stretched(self._layout.windows(self._symbols), self._clock_error)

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
        self._clock_error = clock_error(
            history,
            self._layout,
            self._config,
            self.sync,
            symbols=self._symbols,
            known_until=known_until,
        )
        self._clock_known = True
        needed = self._samples_needed(uncertainty=2 * timing_tolerance(self._layout))
        self.ready_at = max(needed, self.ready_at)

    def _samples_needed(self, uncertainty: int) -> int:
        """The end of the last window, or of the shortest that the burst can be."""
        layout = self._layout
        windows_end = layout.windows_end(self._symbols)
        shortest = layout.burst_length(self._symbols) - uncertainty - _START_ERROR - self._lag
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
