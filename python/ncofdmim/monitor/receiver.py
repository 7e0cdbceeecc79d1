"""A receiver as blocks and stations need it: it tells of its work, and can be retuned."""

import dataclasses
from collections.abc import Callable

from numpy.typing import ArrayLike

from ..frames.header import Header
from ..frames.placement import Placement
from ..link.packet import Packet
from ..link.receiver import Reason, Receiver
from ..receiving.frame import Frame
from ..receiving.presence import presence
from ..receiving.synchronisation.detector import Sync
from ..receiving.synchronisation.header_reader import Found
from ..waveform.shapes import as_antennas
from .reporter import LevelReporter
from .status import CarrierChanged, FrameBegun, FrameFailed, PreambleHeard, Status

# Every so many seconds, the last so many of a frame are searched for its signal.
_LOOK_SECONDS, _WINDOW_SECONDS = 1.0, 3.0
_MISSES = 2  # in a row, after which it has gone
# The `presence` that keeps a signal, and that brings back one that has gone.
_STAYING_SCORE, _RETURNING_SCORE = 2.5, 4.0


@dataclasses.dataclass
class _Carrier:
    """Of an open frame: the link's sample at which to look for it next, and the misses so far."""

    look_at: float
    misses: int = 0

    @property
    def is_gone(self) -> bool:
        return self.misses >= _MISSES

    def note(self, score: float) -> None:
        is_heard = score > (_RETURNING_SCORE if self.is_gone else _STAYING_SCORE)
        self.misses = 0 if is_heard else self.misses + 1


class MonitoredReceiver(Receiver):
    """It measures nothing until `report_to` has been called."""

    _reporter: LevelReporter | None = None

    def report_to(self, listener: Callable[[Status], None]) -> LevelReporter:
        """Call `listener` with each status event from now on."""
        self._listener = listener
        self._carriers: dict[Frame, _Carrier] = {}
        self._reporter = LevelReporter(
            listener, self._config, self._front_end, self._sample_rate, self._antennas
        )
        return self._reporter

    def push(self, samples: ArrayLike) -> list[Packet]:
        given, preambles_before = as_antennas(samples, self._antennas), self._finder.convincing
        packets = super().push(given)
        if self._reporter:
            self._follow_carriers(self._reporter)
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
        self._sample_rate = sample_rate
        self._finder.set_thorough(self._is_thorough)
        if self._reporter:
            self._reporter.restart(sample_rate)
        return packets

    def restart(self) -> None:
        """Let no frame span the samples so far and the next. The counts go on."""
        self._give_up(self._open)
        self._finder.forget()
        self._history.forget()

    def _follow_carriers(self, reporter: LevelReporter) -> None:
        """Tell when an open frame's signal goes, or comes back."""
        if not self._sample_rate:
            return
        rate, now = self._sample_rate / float(self._front_end.placement.ratio), self._history.end
        window = round(_WINDOW_SECONDS * rate)
        self._carriers = {
            frame: self._carriers.get(frame) or _Carrier(look_at=frame.sync.start + window)
            for frame in self._open
        }
        for frame, carrier in self._carriers.items():
            end, was_gone = frame.timing.open_until, carrier.is_gone
            if not carrier.look_at <= now < end - _LOOK_SECONDS * rate:
                continue
            config = frame.header.mode.payload_config(self._config)
            carrier.note(presence(self._history, config, frame.sync.frequency, window))
            carrier.look_at = now + _LOOK_SECONDS * rate
            if carrier.is_gone != was_gone:
                until = now if carrier.is_gone else end
                offset, reporter.busy_until = map(
                    self._front_end.given_index, (frame.sync.start, until)
                )
                self._listener(CarrierChanged(offset, (until - now) / rate))

    def _report_preambles(self) -> None:
        for start, header_end in self._finder.awaited if self._reporter else ():
            offset = self._front_end.given_index(start)
            self._listener(PreambleHeard(offset, self._seconds_until(header_end)))

    def _report_begun(self, burst: Found, header: Header) -> None:
        if self._reporter:
            layout, start = burst.layout, burst.sync.start
            end = start + layout.burst_length(layout.symbols(header))
            first, last = map(self._front_end.given_index, (start, end))
            self._reporter.busy_until = max(self._reporter.busy_until, last)
            mode = header.mode.public_name
            self._listener(FrameBegun(first, last, header.length, self._seconds_until(end), mode))

    def _report_failed(self, sync: Sync, reason: Reason, header: Header | None) -> None:
        if self._reporter:
            mode = header.mode.public_name if header else None
            self._listener(FrameFailed(self._front_end.given_index(sync.start), reason, mode))

    def _seconds_until(self, place: int) -> float | None:
        """From the last sample given, to one of the link's."""
        samples = self._front_end.given_index(place) - self._front_end.given
        return max(samples, 0) / self._sample_rate if self._sample_rate else None
