"""Takes turns with other stations on one frequency."""

import time
from typing import Any

import pmt

from ..checks import checked_choice, checked_float
from ..config import Config
from ..frames.bands import BAND_MODE, BANDS
from ..frames.header import MAX_PAYLOAD
from ..frames.modes import BY_NAME, MODES
from ..transfer.access.carrier_sense import CarrierSense
from ..transfer.access.csma import Csma, KissParameters, Waiting
from ..transfer.access.echoes import Echoes
from .support.pdus import MODE, PDUS, STATUS, pdu_in_mode, split_pdu
from .support.status import read_status
from .support.timed import TimedBlock

PTT, FROM_AIR, TO_HOST = map(pmt.intern, ("ptt", "from_air", "to_host"))


class shared_channel(TimedBlock):
    """PDUs in on port `pdus`, and out on `pdus` when it is our turn: p-persistent CSMA.

    Connect that output to a `packet_tx`, and a `packet_rx`'s `status` to ours. `ptt` gives true
    `txdelay` before the PDUs, and false once they have had their time on the air. The receiver's
    PDUs may pass from `from_air` to `to_host`, which leaves out our own echo.

    The false is lost if the flowgraph stops first, so key a real transmitter with `rig_sink`.

    Args:
        config, sample_rate: the link's, with the rate in Hz. By default those of the band hf.
        mode: one of `MODES`, for a PDU whose metadata names none.
        txdelay: the seconds that the radio needs to key up.
        persistence: the chance of keying up in a free slot.
        slot_seconds: the least length of a slot. It is longer where the delays need that.
        delay_seconds: from our output to the air, and from there to another station's receiver.
        queue_limit: PDUs that may wait. Further ones are dropped.
    """

    _FED_BY = (("packet_rx",),)

    def __init__(
        self,
        config: Config | None = None,
        sample_rate: float = BANDS["hf"].link_rate,
        *,
        mode: str = BAND_MODE,
        txdelay: float = KissParameters.txdelay,
        persistence: float = KissParameters.persistence,
        slot_seconds: float = KissParameters.slot,
        delay_seconds: float = 0.6,
        queue_limit: int = 64,
    ) -> None:
        super().__init__()
        self._config = BANDS["hf"].config if config is None else config
        self._delay = checked_float("delay_seconds", delay_seconds, 0, 10)
        self._carrier = CarrierSense(time.monotonic, self._config, sample_rate, delay=self._delay)
        self._csma = Csma(self._carrier, queue_limit=queue_limit)
        self._echoes = Echoes(time.monotonic)
        self._parameters = KissParameters(txdelay, persistence, slot_seconds)
        self.set_mode(mode)
        handlers = {PDUS: self._take_pdu, STATUS: self._take_status, FROM_AIR: self._take_from_air}
        for port, handler in handlers.items():
            self._take_messages(port, handler)
        for port in (PDUS, PTT, TO_HOST):
            self.message_port_register_out(port)

    def set_mode(self, mode: str) -> None:
        chosen = BY_NAME[checked_choice("mode", mode, MODES)]
        chosen.payload_config(self._config)
        self._mode = mode

    def stats(self) -> dict[str, int]:
        """Counts of PDUs `sent`, `queued`, `dropped` (queue full) and `rejected` (malformed), of
        `keyings`, and of our own `echoes` that were left out."""
        with self._changed:
            return {
                **self._csma.counts,
                "echoes": self._echoes.count,
                "queued": len(self._csma.queue),
                "rejected": self._skipped["pdus"],
            }

    def _take_pdu(self, message: Any) -> None:
        metadata, payload = split_pdu(message, MAX_PAYLOAD)
        name = pmt.to_python(pmt.dict_ref(metadata, MODE, pmt.intern(self._mode)))
        mode = BY_NAME[checked_choice("mode", name, MODES)]
        with self._changed:
            dropped = self._csma.offer(None, payload, mode, self._parameters)
            self._changed.notify()
        if dropped:
            self._warn("full", "dropped a PDU, because the queue is full")

    def _take_status(self, message: Any) -> None:
        with self._changed:
            self._carrier.hear(read_status(message))
            self._changed.notify()

    def _take_from_air(self, message: Any) -> None:
        with self._changed:
            is_echo = self._echoes.is_echo(split_pdu(message, MAX_PAYLOAD)[1])
        if not is_echo:
            self.message_port_pub(TO_HOST, message)

    def _send_due(self) -> float:
        if frames := self._csma.poll():
            self._transmit(frames)
        return self._csma.next_time()

    def _transmit(self, frames: list[Waiting]) -> None:
        self.message_port_pub(PTT, pmt.PMT_T)
        for frame in frames:
            self._echoes.expect(frame.payload)
        try:
            self._changed.wait_for(self._is_stopped, self._parameters.txdelay)
            for frame in frames:
                self.message_port_pub(PDUS, pdu_in_mode(frame.payload, frame.mode.name))
            air_time = sum(frame.seconds for frame in frames)
            self._changed.wait_for(self._is_stopped, air_time + self._delay)
        finally:
            self.message_port_pub(PTT, pmt.PMT_F)
            if self._is_stopped() and not pmt.is_null(self.message_subscribers(PTT)):
                self._log.warning(
                    "shared_channel: the flowgraph stopped while ptt was true, and GNU Radio "
                    "delivers no more messages. Release the radio, and key it with rig_sink instead"
                )
            self._csma.end_keying()
            for _ in frames:
                self._echoes.note_departure()
