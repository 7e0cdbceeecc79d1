"""From samples to bursts whose header is intact: scan, acquire, and read."""

from collections.abc import Callable, Iterable
from typing import Any

from ...frames.layout import Layout
from ...frames.preamble import Preamble
from ...frames.tone_preamble import TonePreamble
from ...threads import both
from ..history import History
from .detector import Candidate, Detector
from .header_reader import Found, HeaderFormat, HeaderReader
from .periodic_acquisition import PeriodicDetector
from .tone_acquisition import ToneDetector

_WORTH_A_THREAD = 1 << 17  # samples in one call


class Finder:
    """Finds each burst of some layouts once, in order, however the stream arrives.

    Attributes:
        preambles: the count of all that looked like one, false alarms too.
    """

    def __init__(self, layouts: Iterable[Layout], header: HeaderFormat) -> None:
        # Layouts that share a preamble share its detector.
        self._groups: dict[Preamble | TonePreamble, tuple[Detector, list[HeaderReader]]] = {}
        for layout in layouts:
            if (preamble := layout.preamble) not in self._groups:
                self._groups[preamble] = _DETECTORS[type(preamble)](preamble), []
            detector, readers = self._groups[preamble]
            readers.append(HeaderReader(layout, detector, header))
        self._readers = [reader for _, readers in self._groups.values() for reader in readers]
        self.preambles = self._scanned = 0

    @property
    def oldest_needed(self) -> int:
        """No burst that is still to be found starts before this sample."""
        return min(reader.oldest_needed for reader in self._readers)

    def forget(self) -> None:
        for detector, readers in self._groups.values():
            detector.forget()
            for reader in readers:
                reader.forget()

    def find(self, history: History) -> list[Found]:
        """The bursts whose headers have arrived since the last call."""
        (first, *others), count = self._groups.values(), history.end - self._scanned
        self._scanned = history.end
        bursts, scans = both(
            lambda: self._read(history, *first, first[0].scan(history)),
            lambda: [detector.scan(history) for detector, _ in others],
            at_once=bool(others) and count >= _WORTH_A_THREAD,
        )
        for group, candidates in zip(others, scans, strict=True):
            bursts += self._read(history, *group, candidates)
        return sorted(bursts, key=lambda burst: burst.found_at)

    def _read(
        self,
        history: History,
        detector: Detector,
        readers: list[HeaderReader],
        candidates: list[Candidate],
    ) -> list[Found]:
        self.preambles += len(candidates)
        syncs = detector.acquire(history, candidates) if candidates else []
        for candidate, sync in zip(candidates, syncs, strict=True):
            for reader in readers:
                reader.expect(candidate, sync)
        return [burst for reader in readers for burst in reader.read(history)]


_DETECTORS: dict[type, Callable[[Any], Detector]] = {
    Preamble: PeriodicDetector,
    TonePreamble: ToneDetector,
}
