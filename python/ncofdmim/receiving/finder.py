"""From samples to bursts whose header is intact: scan, acquire, and read."""

from collections.abc import Callable, Iterable
from typing import Any

from ..frames.layout import Layout
from ..frames.preamble import Preamble
from ..frames.tone_preamble import TonePreamble
from .acquisition import PeriodicDetector
from .detector import Detector
from .header_reader import Found, HeaderFormat, HeaderReader
from .history import History
from .tone_scanner import ToneDetector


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
        self.preambles = 0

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
        for detector, readers in self._groups.values():
            if candidates := detector.scan(history):
                self.preambles += len(candidates)
                for pair in zip(candidates, detector.acquire(history, candidates), strict=True):
                    for reader in readers:
                        reader.expect(*pair)
        bursts = [burst for reader in self._readers for burst in reader.read(history)]
        return sorted(bursts, key=lambda burst: burst.found_at)


_DETECTORS: dict[type, Callable[[Any], Detector]] = {
    Preamble: PeriodicDetector,
    TonePreamble: ToneDetector,
}
