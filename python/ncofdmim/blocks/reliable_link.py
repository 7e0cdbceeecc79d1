"""A host's PDUs, in order and once, over a pair of packet links."""

import time
from typing import Any

import pmt

from ..config import Config
from ..frames.header import MAX_PAYLOAD
from ..frames.placement import DEFAULT_RATE
from ..transfer.reliable.byte_stream import MAX_PDU
from ..transfer.reliable.link import DEFAULT_DELAY_SECONDS, ReliableLink
from .support.pdus import MODE, SNR_DB, STATUS, make_pdu, pdu_in_mode, read_number, split_pdu
from .support.status import read_status
from .support.timed import TimedBlock

FROM_HOST, FROM_AIR, TO_HOST, TO_AIR = map(
    pmt.intern, ("from_host", "from_air", "to_host", "to_air")
)


class reliable_link(TimedBlock):
    """PDUs of up to 65,535 bytes on `from_host` come out of the other end's `to_host`.

    Connect `to_air` to a `packet_tx`, and a `packet_rx` to `from_air`. Each direction needs
    its own frequency, unless the link is `half_duplex`. It then also waits for other stations'
    frames, if the receiver's `status` is connected to ours.

    Args:
        config: as those two have it. By default `Config.radio()`.
        sample_rate: the link's, in Hz. Frames are made no faster than the air takes them.
        queue_seconds: the air time of the PDUs that may wait. A burst may pass it, but if the
            queue stays longer, PDUs are dropped.
        link_id: 0 to 65,535, the same at both ends, and another for each pair that is in range.
        half_duplex: the ends take turns on one frequency. Both must be given the same.
        delay_seconds: the longest time from `to_air` to the other end's `from_air`, beyond the
            air time. The link measures the true delay once the ends have met.
    """

    _FED_BY = (("packet_rx",),)

    def __init__(
        self,
        config: Config | None = None,
        sample_rate: float = DEFAULT_RATE,
        *,
        queue_seconds: float = 0.3,
        link_id: int = 0,
        half_duplex: bool = False,
        delay_seconds: float = DEFAULT_DELAY_SECONDS,
    ) -> None:
        super().__init__()
        self._config = Config.radio() if config is None else config
        self._link = ReliableLink(
            time.monotonic,
            self._config,
            sample_rate,
            queue_seconds,
            link_id,
            half_duplex=half_duplex,
            delay_seconds=delay_seconds,
        )
        self._take_messages(FROM_HOST, self._take_from_host)
        self._take_messages(FROM_AIR, self._take_from_air)
        self._take_messages(STATUS, self._take_status)
        self.message_port_register_out(TO_AIR)
        self.message_port_register_out(TO_HOST)

    def stats(self) -> dict[str, Any]:
        """Counts, and the state of each direction.

        Of the host's PDUs, malformed ones are `rejected`. The `accepted` are `pending`, and end
        up `confirmed`, `dropped` (the queue was full) or `abandoned` (the partner restarted or
        vanished, and may have them). `delivered` counts the partner's PDUs, `ignored` the packets
        that were not for us, and `sessions` the partners so far. Of the ignored, the `mismatched`
        came from an end that differs from ours in `half_duplex`. `connected`, `tx_mode`,
        `rx_mode`, `tx_snr_db` and `rx_snr_db` (peak over noise) tell how it is going, and
        `tx_bytes` and `rx_bytes` how much has crossed since we met this partner.
        """
        with self._changed:
            return {**self._link.stats(), "rejected": self._skipped["from_host"]}

    def _take_from_host(self, message: Any) -> None:
        _, payload = split_pdu(message, MAX_PDU)
        with self._changed:
            dropped = self._link.send(payload)
            self._changed.notify()
        if dropped:
            self._warn("full", "dropped a PDU, because the queue is full")

    def _take_from_air(self, message: Any) -> None:
        metadata, packet = split_pdu(message, MAX_PAYLOAD)
        mode = pmt.dict_ref(metadata, MODE, pmt.PMT_NIL)
        name = pmt.symbol_to_string(mode) if pmt.is_symbol(mode) else None
        with self._changed:
            payloads = self._link.receive(packet, read_number(metadata, SNR_DB), name)
            stats = self._link.stats()
            self._changed.notify()
        if stats["mismatched"] and not stats["sessions"]:
            self._warn(
                "duplex", "only one of the two ends is half duplex: make both so, or neither"
            )
        for payload in payloads:
            self.message_port_pub(TO_HOST, make_pdu(payload, pmt.make_dict()))

    def _take_status(self, message: Any) -> None:
        with self._changed:
            self._link.carrier.hear(read_status(message))
            self._changed.notify()

    def _send_due(self) -> float:
        if due := self._link.poll():
            self.message_port_pub(TO_AIR, pdu_in_mode(*due))
        return self._link.next_time()
