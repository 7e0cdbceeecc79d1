"""Samples to PDUs."""

import numpy as np
import pmt

from ..arrays import AnyArray
from ..config import Config
from ..link.frame import Packet
from ..link.receiver import Receiver
from .base import Block
from .clock import SampleClock
from .pdus import PDUS, RX_TIME, make_pdu, write_time

_INPUT_BUFFER_SAMPLES = 1 << 18
_OFFSET, _SNR, _CFO, _PASSES = map(pmt.intern, ("offset", "snr_db", "cfo", "passes"))


class packet_rx(Block):
    """Samples of any level in; a PDU for each intact packet out on port `pdus`.

    The metadata holds `Packet`'s `offset`, `snr_db`, `cfo` and `passes`, and `rx_time` where
    the stream has such tags.

    Args:
        sample_rate: in Hz, for `rx_time` from a source that sends no `rx_rate` tag.
    """

    def __init__(self, config: Config, sample_rate: float | None = None) -> None:
        super().__init__([np.complex64], None)
        self._receiver = Receiver(config)
        self._clock = SampleClock(sample_rate)
        self._samples = 0
        self._snr_db = self._cfo = 0.0
        self.message_port_register_out(PDUS)
        self._ask_for_large_buffer()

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

    def _ask_for_large_buffer(self) -> None:
        """A block that claims to decimate gets a larger input buffer, and so fewer calls.

        Buffers are made before start(), which drops the claim: it would hold samples back.
        """
        self.set_relative_rate(1, _INPUT_BUFFER_SAMPLES // 2)

    def start(self) -> bool:
        self.set_relative_rate(1, 1)
        return True

    def stop(self) -> bool:
        self._ask_for_large_buffer()
        try:
            if self.detail().done():  # the input ended; lock() also stops us
                self._publish(self._receiver.flush())
        except Exception as error:  # Let out, it would abort the process.
            self._fail(error)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        count = len(inputs[0])
        for tag in self.get_tags_in_window(0, 0, count):
            index = self._samples + tag.offset - self.nitems_read(0)
            try:
                self._clock.observe(index, tag.key, tag.value)
            except ValueError as error:
                self._warn("tag", f"ignored a tag: {error}")
        self._publish(self._receiver.push(inputs[0]))
        self._samples += count
        self.consume_each(count)
        return 0

    def _publish(self, packets: list[Packet]) -> None:
        for packet in packets:
            fields = [
                (_OFFSET, pmt.from_uint64(packet.offset)),
                (_SNR, pmt.from_double(packet.snr_db)),
                (_CFO, pmt.from_double(packet.cfo)),
                (_PASSES, pmt.from_long(packet.passes)),
            ]
            if time := self._clock.time_of(packet.offset):
                fields.append((RX_TIME, write_time(time)))
            elif self._clock.lacks_rate:
                self._warn("rate", "rx_time needs an rx_rate tag or the sample_rate argument")
            metadata = pmt.make_dict()
            for key, value in fields:
                metadata = pmt.dict_add(metadata, key, value)
            self._snr_db, self._cfo = packet.snr_db, packet.cfo
            self.message_port_pub(PDUS, make_pdu(packet.payload, metadata))
