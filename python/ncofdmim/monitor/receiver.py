"""A receiver as blocks and stations need it: it tells of its work, and can be retuned."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from ..frames.header import Header
from ..frames.placement import Placement
from ..link.packet import Packet
from ..link.receiver import Reason, Receiver
from ..receiving.synchronisation.detector import Sync
from ..receiving.synchronisation.header_reader import Found
from ..waveform.shapes import as_antennas
from .reporter import Reporter
from .status import Status


class MonitoredReceiver(Receiver):
    """It measures nothing until `report_to` has been called."""

    _reporter: Reporter | None = None

    def report_to(self, listener: Callable[[Status], None]) -> Reporter:
        """Call `listener` with each status event from now on."""
        self._reporter = Reporter(
            listener, self._config, self._front_end, self._sample_rate, self._antennas
        )
        return self._reporter

    def push(self, samples: ArrayLike) -> list[Packet]:
        given, preambles_before = as_antennas(samples, self._antennas), self._finder.convincing
        packets = super().push(given)
        if self._reporter:
            self._reporter.measure(given, self._finder.convincing - preambles_before)
        return packets

    def flush(self) -> list[Packet]:
        packets = super().flush()
        if self._reporter:
            self._reporter.end_stretch()
        return packets

    def set_sample_rate(self, sample_rate: float | None) -> None:
        """In Hz, once a stream's tags have told it. The samples are treated as before."""
        if sample_rate != self._sample_rate:
            self._sample_rate = sample_rate
            self._finder.set_thorough(self._is_thorough)
            if self._reporter:
                self._reporter.sample_rate = sample_rate

    def retune(self, placement: Placement, sample_rate: float | None) -> list[Packet]:
        """End the frames that are open, and take the next samples so."""
        packets = self.flush()
        self.restart()
        self._front_end.retune(placement)
        self.set_sample_rate(sample_rate)
        self._finder.set_thorough(self._is_thorough)
        if self._reporter:
            self._reporter.restart()
        return packets

    def restart(self) -> None:
        """Let no frame span the samples so far and the next. The counts go on."""
        self._give_up(self._open)
        self._finder.forget()
        self._history.forget()

    def _report_preambles(self) -> None:
        if self._reporter:
            for start, header_end in self._finder.awaited:
                self._reporter.preamble_heard(start, header_end)

    def _report_begun(self, burst: Found, header: Header) -> None:
        if self._reporter:
            layout, start = burst.layout, burst.sync.start
            end = start + layout.burst_length(layout.symbols(header))
            self._reporter.frame_begun(start, end, header)

    def _report_failed(self, sync: Sync, reason: Reason, header: Header | None) -> None:
        if self._reporter:
            self._reporter.frame_failed(sync.start, reason, header)
