"""IP packets between a TUN interface and the reliable link."""

import logging
import math
import time
from collections.abc import Sequence
from typing import Any

from ...blocks.support.bursts import Failure
from ...link.packet import Packet
from ...recordings.samples import Moment
from ...system.tun import Tun
from ...transfer.reliable.link import DEFAULT_DELAY_SECONDS, ReliableLink
from ..station import OutgoingFrame, Service, Station

_READ_AT_ONCE = 32  # packets, so that a flood leaves the link its turn

_log = logging.getLogger("ncofdmim")


class Tunnel(Service):
    """It is never done. A full queue drops packets, which is how TCP learns the link's rate."""

    is_unattended = True
    _failure: Failure | None = None  # of the last frame

    def __init__(self, station: Station, tun: Tun, *, link_id: int, half_duplex: bool) -> None:
        self._station, self._tun, device = station, tun, station.device
        self._link = ReliableLink(
            time.monotonic,
            device.sending.config,
            device.sending.air_rate,
            link_id=link_id,
            half_duplex=half_duplex,
            delay_seconds=DEFAULT_DELAY_SECONDS + device.keying_seconds,
            carrier=station.carrier,
            longest_turn=device.longest_keying - device.txdelay,
        )
        if modes := " or ".join(self._link.modes_too_slow()):
            _log.warning(f"--tx-limit is too short for {modes}, in which this end will not send")

    def stats(self) -> dict[str, Any]:
        """As `reliable_link` has them, and the packets that the kernel `refused`."""
        stats = self._link.stats() | {"rejected": 0, "refused": self._tun.refused}
        return stats | {"ignored": stats["ignored"] + self._station.echoes.count}

    def sources(self) -> Sequence[Any]:
        return [self._tun]

    def serve(self) -> float:
        for _ in range(_READ_AT_ONCE):
            if not (packet := self._tun.read()):
                break
            self._link.send(packet)
        if not self._station.is_ready:
            return math.inf
        while due := self._link.poll():
            self._station.send(OutgoingFrame(*due))
        return self._link.next_time()

    def take_packet(self, packet: Packet, moment: Moment | None) -> None:
        for pdu in self._link.receive(packet.payload, packet.snr_db, packet.mode):
            self._tun.write(pdu)

    def take_departure(self, frame: OutgoingFrame, failure: Failure | None) -> None:
        """The link repeats what was lost, so only a new reason is worth a line."""
        if failure and failure != self._failure:
            _log.warning(f"a frame was not sent: {failure.reason}")
        self._failure = failure
