"""From samples to bursts whose header is intact: scan, acquire, and read."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..frames.layout import Layout
from ..frames.preamble import Preamble
from ..frames.tone_preamble import TonePreamble
from .acquisition import PeriodicDetector
from .detector import Candidate, Detector
from .header_reader import Found, HeaderFormat, HeaderReader
from .history import History
from .tone_scanner import ToneDetector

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
        (first, *others), bursts = self._groups.values(), []
        is_behind, self._scanned = history.end - self._scanned >= _WORTH_A_THREAD, history.end
        if is_behind and others:
            # The scans are mostly kernels, which release the GIL.
            with ThreadPoolExecutor(1) as pool:
                scans = [pool.submit(detector.scan, history) for detector, _ in others]
                bursts += self._read(history, *first, first[0].scan(history))
            for group, scan in zip(others, scans, strict=True):
                bursts += self._read(history, *group, scan.result())
        else:
            for detector, readers in self._groups.values():
                bursts += self._read(history, detector, readers, detector.scan(history))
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
