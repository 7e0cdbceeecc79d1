"""From samples to bursts whose header is intact: scan, acquire, and read."""

import collections
from collections.abc import Callable
from typing import NamedTuple

from ..frames.layout import Layout
from .acquisition import Sync, acquire
from .bursts import gather
from .cleaning import clean
from .history import History
from .scanner import LOOKAHEAD, LOOKBACK, Candidate, Scanner
from .tones import tone_energies
from .weighing import tone_metrics

# A header has so much redundancy that further passes rescue few, and false alarms pay for all.
_HEADER_PASSES = 2
# Cleaning is dear, so it may fail this often in a row, and then once in so many preambles' time.
_PATIENCE, _PREAMBLES_PER_TRY = 8, 16


class Found(NamedTuple):
    """A burst, its header, and the number of samples that it took to find it."""

    sync: Sync
    header: bytes
    found_at: int


class _Waiting(NamedTuple):
    candidate: Candidate
    sync: Sync
    ready_at: int


class Finder:
    """Finds each burst once, in order, however the stream arrives.

    Attributes:
        preambles: the count of all that looked like one, false alarms too.
    """

    def __init__(self, layout: Layout, header_size: int, is_intact: Callable[[bytes], bool]):
        self._layout, self._is_intact = layout, is_intact
        self._field = layout.header_field(header_size)
        self._windows = layout.windows(layout.header_symbols)[None]
        self._header_end = layout.windows_end(layout.header_symbols)
        self._scanner = Scanner(layout.preamble)
        self._waiting: collections.deque[_Waiting] = collections.deque()
        self._no_start_before = -layout.preamble.length
        self._ready_at = self._patience_spent_until = self.preambles = 0

    @property
    def oldest_needed(self) -> int:
        """No burst that is still to be found starts before this sample."""
        return self._first_of(self._waiting[0]) if self._waiting else self._scanner.oldest_needed

    def forget(self) -> None:
        self._waiting.clear()

    def find(self, history: History) -> list[Found]:
        """The bursts whose headers have arrived since the last call."""
        preamble = self._layout.preamble
        if candidates := self._scanner.scan(history):
            self.preambles += len(candidates)
            for candidate, sync in zip(
                candidates, acquire(preamble, history, candidates), strict=True
            ):
                # Under interference the start is in doubt, so wait for the latest that it can be.
                start = candidate.sample + preamble.period if sync.is_interfered else sync.start
                scanned = candidate.sample + LOOKAHEAD * preamble.period
                self._ready_at = max(self._ready_at, start + self._header_end, scanned)
                self._waiting.append(_Waiting(candidate, sync, self._ready_at))
        arrived = []
        while self._waiting and self._waiting[0].ready_at <= history.end:
            arrived.append(self._waiting.popleft())
        headers = self._read(history, [each.sync for each in arrived]) if arrived else {}

        bursts = []
        for row, each in enumerate(arrived):
            if each.sync.start < self._no_start_before:
                continue  # the same burst again, or its echo
            burst = (
                Found(each.sync, headers[row], each.ready_at)
                if row in headers
                else self._clean_and_read(history, each)
            )
            if burst:
                self._no_start_before = burst.sync.start + preamble.length
                bursts.append(burst)
        return bursts

    def _first_of(self, waiting: _Waiting) -> int:
        return waiting.candidate.sample - LOOKBACK * self._layout.preamble.period

    def _read(self, history: History, syncs: list[Sync]) -> dict[int, bytes]:
        """The intact headers, by their index."""
        starts, frequencies, *_ = map(list, zip(*syncs, strict=True))
        ends = [start + self._header_end for start in starts]
        bursts = gather(history, starts, ends, self._windows, frequencies)
        metrics = tone_metrics(self._layout.config, tone_energies(self._layout.config, bursts))
        intact = self._field.decode(metrics, self._is_intact, _HEADER_PASSES)
        return {each.row: each.data for each in intact}

    def _clean_and_read(self, history: History, waiting: _Waiting) -> Found | None:
        preamble, (candidate, sync, ready_at) = self._layout.preamble, waiting
        cost = _PREAMBLES_PER_TRY * preamble.length
        spent_until = max(self._patience_spent_until, ready_at)
        if not (sync.is_interfered or sync.is_sharp) or spent_until > ready_at + _PATIENCE * cost:
            return None
        first = self._first_of(waiting)
        if (samples := clean(preamble, history.read(first, ready_at))) is not None:
            cleaned = History.of(samples, first)
            (again,) = acquire(preamble, cleaned, [candidate])
            for header in self._read(cleaned, [again]).values():
                return Found(again._replace(is_interfered=sync.is_interfered), header, ready_at)
        self._patience_spent_until = spent_until + cost
        return None
