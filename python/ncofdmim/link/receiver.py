"""Samples to packets."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..config import Config
from ..frames.header import is_intact, parse_header
from ..frames.layout import MAX_BURST_SAMPLES, Layout
from ..receiving.acquisition import Sync, acquire
from ..receiving.frame import Frame, Packet
from ..receiving.history import History
from ..receiving.scanner import Scanner
from ..receiving.tones import measure_tones
from ..waveform.shapes import as_samples

_SAMPLES_AT_ONCE = 1 << 17
_HEADER_PASSES = 2


class Receiver:
    """Finds and decodes bursts in a stream of samples of any level, in bounded memory.

    The packets do not depend on how the stream is cut into calls of `push`.
    """

    def __init__(self, config: Config) -> None:
        self._layout = Layout(config)
        self._history = History()
        self._scanner = Scanner(self._layout.preamble)
        self._awaiting_header: list[Sync] = []
        self._frame: Frame | None = None
        self._no_start_before = -self._layout.preamble.length
        self._counts = dict.fromkeys(("preambles", "seen", "delivered", "failed", "unsupported"), 0)

    def stats(self) -> dict[str, int]:
        """Counts so far.

        `seen` frames had an intact header, and end up `delivered` or `failed`. The failed
        include the `unsupported`, whose header holds values from a later format. `preambles`
        counts all that looked like one, false alarms too.
        """
        return dict(self._counts)

    def push(self, samples: ArrayLike) -> list[Packet]:
        """Take the next samples (1-D complex), and return the packets that they complete."""
        stream = as_samples(samples)
        packets: list[Packet] = []
        for first in range(0, stream.size, _SAMPLES_AT_ONCE):
            self._history.append(stream[first : first + _SAMPLES_AT_ONCE], self._oldest_needed())
            packets += self._advance()
        return packets

    def flush(self) -> list[Packet]:
        """At the end of a stream, decode what there is of a burst that was cut short."""
        return list(self._close_frame(self._history.end))

    def _restart(self) -> None:
        """Let no frame span the samples so far and the next ones. The counts go on."""
        self._counts["failed"] += self._frame is not None
        self._frame, self._awaiting_header = None, []
        self._history.forget()

    def _oldest_needed(self) -> int:
        """No packet that is still to come starts before this sample."""
        starts = [sync.start for sync in self._awaiting_header]
        if self._frame:
            starts.append(self._frame.sync.start)
        return min([self._scanner.oldest_needed, *starts])

    def _advance(self) -> Iterator[Packet]:
        history = self._history
        if history.end >= self._scanner.ready_at:
            candidates, turns = self._scanner.scan(history)
            if candidates:
                self._counts["preambles"] += len(candidates)
                self._awaiting_header += acquire(self._layout.preamble, history, candidates, turns)
        for sync, data in self._read_headers():
            if sync.start < self._no_start_before:
                continue  # the same burst again, or its echo
            self._no_start_before = sync.start + self._layout.preamble.length
            # A new burst ends the one before, whatever length that one claimed.
            yield from self._close_frame(self._header_end(sync))
            self._open_frame(sync, data)
        if self._frame and self._frame.is_complete(history, history.end):
            yield from self._close_frame(history.end)

    def _header_end(self, sync: Sync) -> int:
        layout = self._layout
        return layout.first_window(sync.start) + layout.windows_span(layout.header_symbols)

    def _read_headers(self) -> list[tuple[Sync, bytes]]:
        """The intact headers among those that have arrived, in order."""
        layout, config = self._layout, self._layout.config
        ready = []
        while self._awaiting_header and (
            self._header_end(self._awaiting_header[0]) <= self._history.end
        ):
            ready.append(self._awaiting_header.pop(0))
        if not ready:
            return []
        windows = layout.first_window(0) + np.arange(layout.header_symbols) * config.symbol_len
        metrics = []
        for sync in ready:
            samples = self._history.read(sync.start, self._header_end(sync))
            metrics.append(measure_tones(config, samples, samples.size, windows, sync.frequency)[1])
        intact = layout.header_field.decode(np.array(metrics), is_intact, _HEADER_PASSES)
        return [
            (ready[row], data) for row, data in sorted((each.row, each.data) for each in intact)
        ]

    def _open_frame(self, sync: Sync, data: bytes) -> None:
        self._counts["seen"] += 1
        header = parse_header(data)
        if header and self._layout.burst_length(header) <= MAX_BURST_SAMPLES:
            self._frame = Frame(self._layout, sync, header)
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
