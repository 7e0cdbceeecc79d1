"""Samples to packets."""

from collections.abc import Iterator

from numpy.typing import ArrayLike

from ..config import Config
from ..frames.header import HEADER_SIZE, is_intact, parse_header
from ..frames.layout import MAX_BURST_SAMPLES, Layout
from ..receiving.finder import Finder, Found
from ..receiving.frame import Frame, Packet
from ..receiving.history import History
from ..waveform.shapes import as_samples

_SAMPLES_AT_ONCE = 1 << 17


class Receiver:
    """Finds and decodes bursts in a stream of samples of any level, in bounded memory.

    The packets do not depend on how the stream is cut into calls of `push`.
    """

    def __init__(self, config: Config) -> None:
        self._layout = Layout(config)
        self._history = History(antennas=1)
        self._finder = Finder(self._layout, HEADER_SIZE, is_intact)
        self._frame: Frame | None = None
        self._counts = dict.fromkeys(("seen", "delivered", "failed", "unsupported"), 0)

    def stats(self) -> dict[str, int]:
        """Counts so far.

        `seen` frames had an intact header, and end up `delivered` or `failed`. The failed
        include the `unsupported`, whose header holds values from a later format. `preambles`
        counts all that looked like one, false alarms too.
        """
        return {"preambles": self._finder.preambles, **self._counts}

    def push(self, samples: ArrayLike) -> list[Packet]:
        """Take the next samples (1-D complex), and return the packets that they complete."""
        stream = as_samples(samples)
        packets: list[Packet] = []
        for first in range(0, stream.size, _SAMPLES_AT_ONCE):
            self._history.append(
                stream[None, first : first + _SAMPLES_AT_ONCE], self._oldest_needed()
            )
            packets += self._advance()
        return packets

    def flush(self) -> list[Packet]:
        """At the end of a stream, decode what there is of a burst that was cut short."""
        return list(self._close_frame(self._history.end))

    def _restart(self) -> None:
        """Let no frame span the samples so far and the next ones. The counts go on."""
        self._counts["failed"] += self._frame is not None
        self._frame = None
        self._finder.forget()
        self._history.forget()

    def _oldest_needed(self) -> int:
        """No packet that is still to come starts before this sample."""
        oldest = self._finder.oldest_needed
        return min(oldest, self._frame.sync.start) if self._frame else oldest

    def _advance(self) -> Iterator[Packet]:
        history, layout = self._history, self._layout
        for burst in self._finder.find(history):
            # A new burst ends the one before, whatever length that one claimed.
            yield from self._close_frame(
                burst.sync.start + layout.windows_end(layout.header_symbols)
            )
            self._open_frame(burst)
        if self._frame and self._frame.timing.is_complete(history):
            yield from self._close_frame(history.end)

    def _open_frame(self, burst: Found) -> None:
        self._counts["seen"] += 1
        header, layout = parse_header(burst.header), self._layout
        if header and layout.burst_length(layout.symbols(header)) <= MAX_BURST_SAMPLES:
            self._frame = Frame(layout, burst.sync, header)
        else:
            self._counts["failed"] += 1
            self._counts["unsupported"] += 1

    def _close_frame(self, known_until: int) -> Iterator[Packet]:
        frame, self._frame = self._frame, None
        if frame is None:
            return
        if packet := frame.decode(self._history, known_until):
            self._counts["delivered"] += 1
            yield packet
        else:
            self._counts["failed"] += 1
