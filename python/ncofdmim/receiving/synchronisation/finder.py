"""From samples to bursts whose header is intact: scan, acquire, and read."""

from collections.abc import Iterable
from typing import NamedTuple

from ...frames.layout import Layout
from ...frames.preamble import Preamble
from ...frames.tone_preamble import TonePreamble
from ...threads import both
from ..history import History
from .detector import Candidate, Detector
from .header_reader import Found, HeaderFormat, HeaderReader
from .periodic_acquisition import PeriodicDetector
from .tone_acquisition import ToneDetector

# Samples in one call whose scan takes several times as long as starting a thread.
_WORTH_A_THREAD = 1 << 17


class _Group(NamedTuple):
    """Layouts that share a preamble share its detector, and each has its own reader."""

    detector: Detector
    readers: list[HeaderReader]


class Finder:
    """Finds each burst of some layouts once, in order, however the stream arrives.

    Attributes:
        preambles: the count of all that looked like one, false alarms too.
        convincing: the count of those that matched too well for chance.
    """

    def __init__(self, layouts: Iterable[Layout], header: HeaderFormat) -> None:
        groups: dict[Preamble | TonePreamble, _Group] = {}
        for layout in layouts:
            if layout.preamble not in groups:
                groups[layout.preamble] = _Group(_detector_of(layout.preamble), readers=[])
            detector, readers = groups[layout.preamble]
            readers.append(HeaderReader(layout, detector, header))
        self._groups = list(groups.values())
        self.preambles = self.convincing = self._scanned = 0

    @property
    def oldest_needed(self) -> int:
        """No burst that is still to be found starts before this sample."""
        return min(reader.oldest_needed for group in self._groups for reader in group.readers)

    def forget(self) -> None:
        for detector, readers in self._groups:
            detector.forget()
            for reader in readers:
                reader.forget()

    def find(self, history: History) -> list[Found]:
        """The bursts whose headers have arrived since the last call."""
        count, self._scanned = history.end - self._scanned, history.end
        # A second thread gets the other scans alone, since they hardly need the GIL.
        first, *others = self._groups
        bursts, scans = both(
            lambda: self._read(history, first, first.detector.scan(history)),
            lambda: [group.detector.scan(history) for group in others],
            at_once=bool(others) and count >= _WORTH_A_THREAD,
        )
        for group, candidates in zip(others, scans, strict=True):
            bursts += self._read(history, group, candidates)
        return sorted(bursts, key=lambda burst: burst.found_at)

    def _read(self, history: History, group: _Group, candidates: list[Candidate]) -> list[Found]:
        detector, readers = group
        self.preambles += len(candidates)
        syncs = detector.acquire(history, candidates) if candidates else []
        self.convincing += sum(sync.is_convincing for sync in syncs)
        for candidate, sync in zip(candidates, syncs, strict=True):
            for reader in readers:
                reader.expect(candidate, sync)
        return [burst for reader in readers for burst in reader.read(history)]


def _detector_of(preamble: Preamble | TonePreamble) -> Detector:
    return PeriodicDetector(preamble) if isinstance(preamble, Preamble) else ToneDetector(preamble)
