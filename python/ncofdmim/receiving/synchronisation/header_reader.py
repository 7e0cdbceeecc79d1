"""From preambles to bursts whose header is intact."""

import collections
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...arrays import Floats
from ...frames.layout import Layout
from ..bursts import gather
from ..demodulation.energies import tone_energies
from ..demodulation.likelihoods import tone_llrs
from ..demodulation.weighing import tone_metrics
from ..history import History
from ..interference.cleaning import clean
from .detector import Candidate, Detector, Sync
from .header_search import HeaderSearch

# A header has so much redundancy that further passes rescue few, and false alarms pay for all.
_HEADER_PASSES = 2
# A second try is dear, so it may fail this often in a row, and then once in so many symbols.
_PATIENCE, _SYMBOLS_PER_TRY = 8, 256


class HeaderFormat(NamedTuple):
    """A header's bytes, their check, and a function that lists those worth searching for."""

    size: int
    is_intact: Callable[[bytes], bool]
    likely: Callable[[Layout], Sequence[bytes]] = lambda layout: ()


class Found(NamedTuple):
    """A burst, its header, and the number of samples that it took to find it."""

    layout: Layout
    sync: Sync
    header: bytes
    found_at: int


class _Waiting(NamedTuple):
    candidate: Candidate
    sync: Sync
    ready_at: int


class HeaderReader:
    """Reads one layout's header after each preamble, in order, however the stream arrives."""

    def __init__(self, layout: Layout, detector: Detector, header: HeaderFormat) -> None:
        self._layout, self._detector, self._is_intact = layout, detector, header.is_intact
        self._field = layout.header_field(header.size)
        self._search = HeaderSearch(layout, self._field, header.likely)
        self._windows = layout.windows(layout.header_symbols)[None]
        self._header_end = layout.windows_end(layout.header_symbols)
        self._waiting: collections.deque[_Waiting] = collections.deque()
        self._recent: collections.deque[Found] = collections.deque(maxlen=2)
        self._ready_at = self._patience_spent_until = 0

    @property
    def oldest_needed(self) -> int:
        return self._first_of(self._waiting[0]) if self._waiting else self._detector.oldest_needed

    def forget(self) -> None:
        self._waiting.clear()

    def expect(self, candidate: Candidate, sync: Sync) -> None:
        # Under interference the start is in doubt, so wait for the latest that it can be.
        start = candidate.sample + self._detector.start_doubt if sync.is_interfered else sync.start
        scanned = candidate.sample + self._detector.lookahead
        self._ready_at = max(self._ready_at, start + self._header_end, scanned)
        sync = sync._replace(antennas=candidate.antennas)
        self._waiting.append(_Waiting(candidate, sync, self._ready_at))

    def read(self, history: History) -> list[Found]:
        """The bursts whose headers have arrived since the last call."""
        arrived = []
        while self._waiting and self._waiting[0].ready_at <= history.end:
            arrived.append(self._waiting.popleft())
        if not arrived:
            return []
        energies = self._energies(history, [each.sync for each in arrived])
        headers, bursts = self._decode(energies), []
        for row, each in enumerate(arrived):
            if self._is_echo(each.sync, headers.get(row)):
                continue
            if header := headers.get(row) or self._decode_apart(energies[row]):
                burst: Found | None = Found(self._layout, each.sync, header, each.ready_at)
            else:
                burst = self._try_harder(history, each, energies[row : row + 1])
            if burst:
                self._recent.append(burst)
                bursts.append(burst)
        return bursts

    def _is_echo(self, sync: Sync, header: bytes | None) -> bool:
        """Or the same burst again. Another header shows that it is not: the first may be chance."""
        earliest = sync.start - self._layout.preamble.length
        return any(
            burst.sync.start > earliest and header in (None, burst.header) for burst in self._recent
        )

    def _first_of(self, waiting: _Waiting) -> int:
        return waiting.candidate.sample - self._detector.lookback

    def _energies(self, history: History, syncs: list[Sync]) -> Floats:
        starts, frequencies, *_ = map(list, zip(*syncs, strict=True))
        ends = [start + self._header_end for start in starts]
        return tone_energies(
            self._layout.config, gather(history, starts, ends, self._windows, frequencies)
        )

    def _decode(self, energies: Floats) -> dict[int, bytes]:
        """The intact headers, by their index."""
        metrics = tone_metrics(self._layout.config, energies)
        intact = self._field.decode(metrics, self._is_intact, _HEADER_PASSES)
        return {each.row: each.data for each in intact}

    def _decode_apart(self, energies: Floats) -> bytes | None:
        """Each antenna of (antennas, symbols, N) alone: a jammer may look like a signal."""
        return (
            next(iter(self._decode(energies[:, None]).values()), None)
            if len(energies) > 1
            else None
        )

    def _try_harder(self, history: History, waiting: _Waiting, energies: Floats) -> Found | None:
        layout, (candidate, sync, ready_at) = self._layout, waiting
        cost = _SYMBOLS_PER_TRY * layout.link.symbol_len
        spent_until = max(self._patience_spent_until, ready_at)
        if (
            not (sync.is_interfered or sync.is_convincing)
            or spent_until > ready_at + _PATIENCE * cost
        ):
            return None
        if header := self._search_in(energies, candidate):
            return Found(layout, sync, header, ready_at)
        first = self._first_of(waiting)
        if (
            samples := clean(layout.link, history.read(first, ready_at), sync.own_tone)
        ) is not None:
            cleaned = History.of(samples, first)
            (sync,) = self._detector.acquire(cleaned, [candidate])
            energies = self._energies(cleaned, [sync])
            header = self._decode(energies).get(0)
            if header := header or self._search_in(energies, candidate):
                return Found(
                    layout,
                    sync._replace(is_interfered=True, antennas=candidate.antennas),
                    header,
                    ready_at,
                )
        self._patience_spent_until = spent_until + cost
        return None

    def _search_in(self, energies: Floats, candidate: Candidate) -> bytes | None:
        chosen = energies.take(candidate.antennas, axis=1)
        return self._search.best(tone_llrs(self._layout.config, chosen)[0])
