"""Samples to PDUs."""

import contextlib
import time
from collections.abc import Iterable

import numpy as np
import pmt

from ..arrays import AnyArray
from ..checks import checked_int
from ..config import Config
from ..frames.placement import Placement
from ..link.packet import Packet
from ..link.receiver import MAX_ANTENNAS
from ..monitor.level import LEVEL_SECONDS
from ..monitor.reporter import LevelReporter
from ..monitor.status import InputLevel, Status
from ..spec import ModemSpec
from .support.clock import SampleClock
from .support.outlet import Outlet
from .support.pdus import MODE, PDUS, RX_TIME, STATUS, Time, arrival_fields, make_pdu, write_time
from .support.retuning import Retuning
from .support.status import AUDIO_LEVEL, read_audio_level, write_status

# A receiver that falls behind gets some sixty packets in a call, and decodes them together.
_BUFFER_SAMPLES = 1 << 21
# Seconds after which the level is told although samples are few: a simulation may have none
# between its bursts, and an unknown rate may be low.
_LEVEL_OVERDUE = 2 * LEVEL_SECONDS
_PASSES, _LEVEL_DB = pmt.intern("passes"), pmt.intern("level_db")


class packet_rx(Retuning):
    """Samples of any level in; a PDU for each intact packet out on port `pdus`.

    The metadata holds `Packet`'s `offset`, `snr_db`, `cfo`, `passes` and `level_db`, the `mode`
    unless it is format 1, and `rx_time` where the stream has such tags.

    The port `status` tells of each frame that begins or fails, and of the input's level about four
    times a second, in dictionaries whose key `event` is `preamble`, `begun`, `failed` or `level`.

    Args:
        sample_rate: of the input, in Hz. For `rx_time` it overrides the stream's `rx_rate` tags.
        antennas: the number of inputs.
        modes, link_rate, freq_offset, swap_iq: as for `Receiver`. The last three and
            `sample_rate` have setters, which work while running.
    """

    _FED_BY = (("packet_tx", "stream_tx"), ("from_audio",))

    def __init__(
        self,
        config: Config,
        sample_rate: float | None = None,
        *,
        antennas: int = 1,
        modes: Iterable[str] | None = None,
        link_rate: float | None = None,
        freq_offset: float = 0.0,
        swap_iq: bool = False,
    ) -> None:
        super().__init__([np.complex64] * checked_int("antennas", antennas, 1, MAX_ANTENNAS), None)
        self._config = config
        modem = ModemSpec(
            config, sample_rate, link_rate, freq_offset, swap_iq, antennas=antennas, modes=modes
        )
        self._receiver = modem.receiver()
        self._start_retuning(modem)
        self._clock = SampleClock(sample_rate)
        self._samples = 0
        self._snr_db = self._cfo = 0.0
        self._reporter: LevelReporter | None = None
        self._level_told_at = 0.0
        self._enlarge_input(_BUFFER_SAMPLES // min(antennas, 2))
        self._outlet = Outlet(self)
        self._connected_as = self._outlet.assembly

    def stats(self) -> dict[str, float]:
        """`Receiver`'s counts, the `samples` and `overflows` so far, and the last packet's
        `snr_db` and `cfo`."""
        return {
            **self._receiver.stats(),
            "samples": self._samples,
            "overflows": self._clock.overflows,
            "snr_db": self._snr_db,
            "cfo": self._cfo,
        }

    def _reset(self) -> None:
        self._receiver.restart()
        self._clock.restart()

    def _resume(self) -> None:
        # Measuring begins only once somebody listens.
        if not self._reporter and self._is_status_wanted():
            self._reporter = self._receiver.report_to(self._take_status)
        self._level_told_at = time.monotonic()

    def stop(self) -> bool:
        if self._reporter and not self.detail().done():  # A short run has told no level yet.
            with contextlib.suppress(Exception):  # Let out, it would abort the process.
                self._reporter.end_stretch()
        return super().stop()

    def _finish(self) -> None:
        try:
            self._publish(self._receiver.flush())
        finally:
            self._outlet.close()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        count = min(map(len, inputs))
        self._follow_settings()
        self._clock.follow(self, self._samples, count)
        samples = np.stack([each[:count] for each in inputs]) if inputs[1:] else inputs[0]
        self._receiver.set_sample_rate(self._clock.rate)
        if self._reporter:
            self._reporter.overflows = self._count_overflows()
        self._publish(self._receiver.push(samples))
        if self._reporter:
            self._report_audio(self._reporter, count)
        if self._reporter and time.monotonic() > self._level_told_at + _LEVEL_OVERDUE:
            self._reporter.end_early()
        self._samples += count
        self.consume_each(count)
        return 0

    def _report_audio(self, reporter: LevelReporter, count: int) -> None:
        for tag in self.get_tags_in_window(0, 0, count, AUDIO_LEVEL):
            if level := read_audio_level(tag.value):
                reporter.note_audio(level)

    def _retune(self, placement: Placement, sample_rate: float | None) -> None:
        self._publish(self._receiver.retune(placement, sample_rate))
        self._clock.change_rate(sample_rate, self._samples)

    def _take_status(self, event: Status) -> None:
        if isinstance(event, InputLevel):
            self._level_told_at = time.monotonic()
        self._publish_status(event)

    def _publish(self, packets: list[Packet]) -> None:
        for packet in packets:
            if not (arrival := self._clock.time_of(packet.offset)) and self._clock.lacks_rate:
                self._warn("rate", "rx_time needs an rx_rate tag or the sample_rate argument")
            self._snr_db, self._cfo = packet.snr_db, packet.cfo
            self._publish_packet(packet, arrival)

    # A station's receiver replaces the rest, since it has no use for messages.

    def _count_overflows(self) -> int | None:
        return self._clock.overflows if self._clock.has_times else None

    def _is_status_wanted(self) -> bool:
        return self._outlet.is_connected(STATUS)

    def _publish_status(self, event: Status) -> None:
        self._outlet.publish(STATUS, write_status(event))

    def _publish_packet(self, packet: Packet, arrival: Time | None) -> None:
        fields = [
            *arrival_fields(packet.offset, packet.snr_db, packet.cfo),
            (_PASSES, pmt.from_long(packet.passes)),
            (_LEVEL_DB, pmt.from_double(packet.level_db)),
        ]
        if packet.mode:
            fields.append((MODE, pmt.intern(packet.mode)))
        if arrival:
            fields.append((RX_TIME, write_time(arrival)))
        metadata = pmt.make_dict()
        for key, value in fields:
            metadata = pmt.dict_add(metadata, key, value)
        self._outlet.publish(PDUS, make_pdu(packet.payload, metadata))
