"""From samples to bursts whose header is intact: scan, acquire, and read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..frames.layout import Layout
from .acquisition import Sync, acquire
from .history import History
from .scanner import Scanner
from .tones import tone_energies, tone_metrics

# A header has so much redundancy that further passes rescue few, and false alarms pay for all.
_HEADER_PASSES = 2


class Found(NamedTuple):
    """A burst, with its header's bytes and tone energies (antennas, header symbols, N)."""

    sync: Sync
    header: bytes
    energies: Floats


class Finder:
    """Finds each burst once, in order, however the stream arrives.

    Attributes:
        preambles: the count of all that looked like one, false alarms too.
    """

    def __init__(self, layout: Layout, header_size: int, is_intact: Callable[[bytes], bool]):
        self._layout, self._is_intact = layout, is_intact
        self._field = layout.header_field(header_size)
        self._windows = layout.windows(layout.header_symbols)
        self._header_end = layout.windows_end(layout.header_symbols)
        self._scanner = Scanner(layout.preamble)
        self._awaiting_header: list[Sync] = []
        self._no_start_before = -layout.preamble.length
        self.preambles = 0

    @property
    def oldest_needed(self) -> int:
        """No burst that is still to be found starts before this sample."""
        return min([self._scanner.oldest_needed, *(sync.start for sync in self._awaiting_header)])

    def forget(self) -> None:
        self._awaiting_header = []

    def find(self, history: History) -> list[Found]:
        """The bursts whose headers have arrived since the last call."""
        if candidates := self._scanner.scan(history):
            self.preambles += len(candidates)
            self._awaiting_header += acquire(self._layout.preamble, history, candidates)
        arrived = []
        while self._awaiting_header and (
            self._awaiting_header[0].start + self._header_end <= history.end
        ):
            arrived.append(self._awaiting_header.pop(0))
        bursts = []
        for burst in self._read_headers(history, arrived) if arrived else ():
            if burst.sync.start >= self._no_start_before:  # or it is the same again, or an echo
                self._no_start_before = burst.sync.start + self._layout.preamble.length
                bursts.append(burst)
        return bursts

    def _read_headers(self, history: History, syncs: list[Sync]) -> list[Found]:
        config, energies = self._layout.config, []
        for sync in syncs:
            samples = history.read(sync.start, sync.start + self._header_end)
            energies.append(
                tone_energies(config, samples, self._header_end, self._windows, sync.frequency)
            )
        metrics = np.array([tone_metrics(config, each) for each in energies])
        intact = self._field.decode(metrics, self._is_intact, _HEADER_PASSES)
        return [Found(syncs[row], data, energies[row]) for row, data, _ in sorted(intact)]
