"""From preambles to bursts whose header is intact, with as little work as each one needs.

1. The header is decoded with assumed levels. That is all that a false alarm usually costs.
2. After a convincing preamble, the levels are learnt, and the header is decoded and searched for.
3. Any interference is removed, the preamble is acquired again, and both steps are repeated.
4. On a slow link, the header is searched for as if it lay in a deep fade, where three symbols are
   too few to learn any level from.

Where the preamble shows interference, the third step comes first: the interferer may have bent the
timing, and a header can be read at a timing that its payload cannot.

Anyone can send preambles, so the later steps are rationed by a token bucket that fills with the
samples. Only failures draw on it. Faint preambles need no token, for they never overlap.
"""

import collections
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...arrays import Floats
from ...frames.layout import Layout
from ..bursts import Bursts, gather
from ..demodulation.energies import tone_energies, widened_energies
from ..demodulation.levels import assumed_llrs, faint_llrs, learnt_llrs
from ..history import History
from ..interference.removal import without_interference
from .detector import Candidate, Detector, Sync, antennas_heard
from .header_search import HeaderSearch

# More passes would spare few headers the second step, and false alarms pay for all of them.
_HEADER_PASSES = 3
# Bursts that are remembered, to tell duplicates: the real one, and a false alarm beside it.
_REMEMBERED = 2
# The failures in a row that the token bucket holds.
_BUCKET_SIZE = 8
# Symbols in which it gains one token: 74 ms at 1 MS/s, where a failure costs a few.
_SYMBOLS_PER_TOKEN = 256


class HeaderFormat(NamedTuple):
    """A header's bytes, their check, and a function that lists those worth searching for."""

    size: int
    is_intact: Callable[[bytes], bool]
    likely: Callable[[Layout], Sequence[bytes]] = lambda layout: ()


class Found(NamedTuple):
    """A burst, its header, and the length of the stream at which it was found."""

    layout: Layout
    sync: Sync
    header: bytes
    found_at: int


class _Waiting(NamedTuple):
    """A preamble, whose header will have arrived once the stream has `ready_at` samples."""

    detector: Detector
    candidate: Candidate
    sync: Sync
    ready_at: int

    @property
    def first(self) -> int:
        """The earliest sample that it needs."""
        return self.candidate.sample - self.detector.lookback


class _TokenBucket:
    """Its clock is the count of samples, so it acts alike however the stream is cut."""

    def __init__(self, samples_per_token: int) -> None:
        self._samples_per_token, self._full_at = samples_per_token, 0

    def has_token(self, now: int) -> bool:
        return self._full_at <= now + (_BUCKET_SIZE - 1) * self._samples_per_token

    def take(self, now: int) -> None:
        self._full_at = max(self._full_at, now) + self._samples_per_token


class HeaderReader:
    """Reads one layout's header after each preamble, in order, however the stream arrives.

    Attributes:
        is_thorough: whether it takes the fourth step.
    """

    def __init__(self, layout: Layout, header: HeaderFormat) -> None:
        self._layout, self._is_intact = layout, header.is_intact
        self._field = layout.header_field(header.size)
        self._search = HeaderSearch(layout, self._field, header.likely)
        self._windows = layout.windows(layout.header_symbols)[None]
        self.header_end = layout.windows_end(layout.header_symbols)
        self._waiting: collections.deque[_Waiting] = collections.deque()
        self._recent: collections.deque[Found] = collections.deque(maxlen=_REMEMBERED)
        self._bucket = _TokenBucket(_SYMBOLS_PER_TOKEN * layout.link.symbol_len)
        self._ready_at = 0
        self.is_thorough = False

    @property
    def firsts_needed(self) -> list[int]:
        """The earliest sample of each preamble whose header is still to come."""
        return [waiting.first for waiting in self._waiting]

    def forget(self) -> None:
        self._waiting.clear()

    def expect(self, detector: Detector, candidate: Candidate, sync: Sync) -> None:
        start = sync.start
        if (
            sync.is_interfered
        ):  # Cleaning may move the start, so wait for the latest that it can be.
            start = max(start, candidate.sample + detector.start_uncertainty)
        scanned = candidate.sample + detector.lookahead
        self._ready_at = max(self._ready_at, start + self.header_end, scanned)
        self._waiting.append(_Waiting(detector, candidate, sync, self._ready_at))

    def read(self, history: History) -> list[Found]:
        """The bursts whose headers have arrived since the last call."""
        arrived = []
        while self._waiting and self._waiting[0].ready_at <= history.end:
            arrived.append(self._waiting.popleft())
        if not arrived:
            return []
        energies = tone_energies(
            self._layout.config, self._headers(history, [each.sync for each in arrived])
        )
        headers, bursts = self._decode(assumed_llrs(self._layout.config, energies)), []
        for row, waiting in enumerate(arrived):
            header = headers.get(row)
            if self._is_duplicate(waiting.sync, header):
                continue
            if burst := self._read_one(history, waiting, energies[row : row + 1], header):
                self._recent.append(burst)
                bursts.append(burst)
        return bursts

    def _read_one(
        self, history: History, waiting: _Waiting, energies: Floats, header: bytes | None
    ) -> Found | None:
        """`header` is what the first step gave."""
        sync, ready_at = waiting.sync, waiting.ready_at
        plain = Found(self._layout, sync, header, ready_at) if header else None
        deserves_more = sync.is_interfered or (sync.is_convincing and not plain)
        if not (deserves_more and (plain or sync.is_faint or self._bucket.has_token(ready_at))):
            return plain
        if sync.is_interfered:
            burst = self._read_cleaned(history, waiting) or plain
            burst = burst or self._read_with_levels(sync, energies, ready_at)
        else:
            burst = self._read_with_levels(sync, energies, ready_at)
            burst = burst or self._read_cleaned(history, waiting)
        if self.is_thorough and not burst:
            burst = self._read_faint(history, waiting)
        if not (burst or sync.is_faint):
            self._bucket.take(ready_at)
        return burst

    def _read_with_levels(
        self, sync: Sync, energies: Floats, ready_at: int, gains: Floats | None = None
    ) -> Found | None:
        """The second step, on the energies (1, antennas, symbols, N) of one header."""
        is_heard = antennas_heard([sync], energies.shape[1])
        llrs = learnt_llrs(self._layout.config, energies, is_heard, gains).llrs
        # The search is the more sensitive, but knows only some headers.
        header = self._search.best(llrs[0]) or self._decode(llrs).get(0)
        return Found(self._layout, sync, header, ready_at) if header else None

    def _read_cleaned(self, history: History, waiting: _Waiting) -> Found | None:
        """The third step."""
        first, (detector, candidate, sync, ready_at) = waiting.first, waiting
        link, config = self._layout.link, self._layout.config
        cleaned = without_interference(link, history.read(first, ready_at), sync.own_signal)
        if not cleaned:
            return None
        stretch = History.of(cleaned.samples, first)
        sync = detector.acquire(stretch, [candidate])[0]._replace(is_interfered=True)
        burst = self._headers(stretch, [sync])
        energies = tone_energies(config, burst)
        if header := self._decode(assumed_llrs(config, energies)).get(0):
            return Found(self._layout, sync, header, ready_at)
        gains = cleaned.tone_gains(
            config, burst._replace(windows=burst.windows + sync.start - first)
        )
        return self._read_with_levels(sync, energies, ready_at, gains)

    def _read_faint(self, history: History, waiting: _Waiting) -> Found | None:
        """The fourth step."""
        sync = waiting.sync
        energies = widened_energies(self._layout.config, self._headers(history, [sync]))
        header = self._search.best(faint_llrs(energies[:, list(sync.antennas)])[0])
        return Found(self._layout, sync, header, waiting.ready_at) if header else None

    def _is_duplicate(self, sync: Sync, header: bytes | None) -> bool:
        """Whether it repeats a burst just found. Another header shows that it does not."""
        earliest = sync.start - self._layout.preamble.length
        return any(
            burst.sync.start > earliest and header in (None, burst.header) for burst in self._recent
        )

    def _headers(self, history: History, syncs: list[Sync]) -> Bursts:
        """Those bursts, as far as the ends of their headers."""
        starts, frequencies = [sync.start for sync in syncs], [sync.frequency for sync in syncs]
        ends = [start + self.header_end for start in starts]
        return gather(history, starts, ends, self._windows, frequencies)

    def _decode(self, llrs: Floats) -> dict[int, bytes]:
        """The intact headers among LLRs (bursts, symbols, N), by their row."""
        intact = self._field.decode(llrs, self._is_intact, _HEADER_PASSES)
        return {each.row: each.data for each in intact}
