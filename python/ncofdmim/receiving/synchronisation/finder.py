"""From samples to bursts whose header is intact: scan, acquire, and read."""

from collections.abc import Iterable
from typing import NamedTuple

from ...frames.layout import Layout
from ...frames.preamble import Preamble
from ...frames.tone_preamble import TonePreamble
from ...threads import both
from ..history import History
from .detector import Candidate, Detector, Sync
from .faint_detector import FaintDetector
from .header_reader import Found, HeaderFormat, HeaderReader
from .periodic_acquisition import PeriodicDetector
from .tone_acquisition import ToneDetector

# Samples in one call whose scan takes several times as long as starting a thread.
_WORTH_A_THREAD = 1 << 17


class _Group(NamedTuple):
    """Layouts that share a preamble share its detectors, and each has its own reader."""

    preamble: Preamble | TonePreamble
    detectors: list[Detector]
    readers: list[HeaderReader]

    def scan(self, history: History) -> list[list[Candidate]]:
        return [detector.scan(history) for detector in self.detectors]


class Finder:
    """Finds each burst of some layouts once, in order, however the stream arrives.

    Attributes:
        preambles: the count of all that looked like one, false alarms too. A faint one counts only
            once its header has been read.
        convincing: the count of those that matched too well for chance.
        awaited: (start, end of the header) of those of the last call whose header is still to come.
    """

    def __init__(self, layouts: Iterable[Layout], header: HeaderFormat) -> None:
        groups: dict[Preamble | TonePreamble, _Group] = {}
        for layout in layouts:
            if (preamble := layout.preamble) not in groups:
                groups[preamble] = _Group(preamble, [_detector_of(preamble)], readers=[])
            groups[preamble].readers.append(HeaderReader(layout, header))
        self._groups = list(groups.values())
        self.preambles = self.convincing = self._scanned = 0
        self.awaited: list[tuple[int, int]] = []

    @property
    def oldest_needed(self) -> int:
        """No burst that is still to be found starts before this sample."""
        firsts = []
        for _, detectors, readers in self._groups:
            firsts += [detector.oldest_needed for detector in detectors]
            firsts += [first for reader in readers for first in reader.firsts_needed]
        return min(firsts)

    def set_thorough(self, is_thorough: bool) -> None:
        """Whether to search the samples from now on for faint preambles and headers too."""
        for preamble, detectors, readers in self._groups:
            for reader in readers:
                reader.is_thorough = is_thorough
            del detectors[1:]
            if is_thorough and isinstance(preamble, Preamble):
                detectors.append(FaintDetector(preamble, first=self._scanned))

    def forget(self) -> None:
        for _, detectors, readers in self._groups:
            for detector in detectors:
                detector.forget()
            for reader in readers:
                reader.forget()

    def find(self, history: History) -> list[Found]:
        """The bursts whose headers have arrived since the last call."""
        count, self._scanned = history.end - self._scanned, history.end
        self.awaited = []
        # A second thread gets the other scans alone, since they hardly need the GIL.
        first, *others = self._groups
        bursts, scans = both(
            lambda: self._read(history, first, first.scan(history)),
            lambda: [group.scan(history) for group in others],
            at_once=bool(others) and count >= _WORTH_A_THREAD,
        )
        for group, candidates in zip(others, scans, strict=True):
            bursts += self._read(history, group, candidates)
        return sorted(bursts, key=lambda burst: burst.found_at)

    def _read(self, history: History, group: _Group, scans: list[list[Candidate]]) -> list[Found]:
        """`scans` has the candidates of each of the group's detectors."""
        acquired: list[tuple[Detector, Candidate, Sync]] = []
        for detector, candidates in zip(group.detectors, scans, strict=True):
            syncs = detector.acquire(history, candidates) if candidates else []
            acquired += [(detector, *pair) for pair in zip(candidates, syncs, strict=True)]
        if len(scans) > 1:  # Into the order in which they come if the stream arrives bit by bit.
            acquired.sort(key=lambda each: each[1].sample + each[0].lookahead)
        for detector, candidate, sync in acquired:
            if not sync.is_faint:
                self._count(sync)
                end = sync.start + max(reader.header_end for reader in group.readers)
                if sync.is_convincing and end > history.end:
                    self.awaited.append((sync.start, end))
            for reader in group.readers:
                reader.expect(detector, candidate, sync)
        bursts = [burst for reader in group.readers for burst in reader.read(history)]
        for burst in bursts:
            if burst.sync.is_faint:
                self._count(burst.sync)
        return bursts

    def _count(self, sync: Sync) -> None:
        self.preambles += 1
        self.convincing += sync.is_convincing


def _detector_of(preamble: Preamble | TonePreamble) -> Detector:
    return PeriodicDetector(preamble) if isinstance(preamble, Preamble) else ToneDetector(preamble)
