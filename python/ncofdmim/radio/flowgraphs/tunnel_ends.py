"""A TUN interface on the reliable link, as the two ends of a radio's flowgraph."""

import logging
import time
from typing import Any

from gnuradio import gr

from ...blocks.packet_rx import packet_rx
from ...blocks.packet_tx import packet_tx
from ...blocks.reliable_link import FROM_AIR, TO_AIR, TO_HOST, reliable_link
from ...blocks.support.pdus import PDUS
from ...system.tun import Tun
from ...transfer.reliable.byte_stream import MAX_PDU
from .callbacks import pdu_callback
from .link_watch import LinkWatch

_FORWARDING_SECONDS = 0.2  # between looks at the flowgraph


class TunnelSender:
    """A `SendingEnd` that never ends."""

    def __init__(self, link: reliable_link, tun: Tun) -> None:
        self.block, self._link, self._tun = packet_tx(link._config, "flat"), link, tun
        self.blocks = [self.block, link]
        link._log.setLevel(logging.ERROR)  # A full queue is how TCP learns the link's rate.

    def wire(self, flowgraph: gr.top_block) -> None:
        flowgraph.msg_connect(self._link, TO_AIR, self.block, PDUS)

    def feed(self) -> bool:
        """Straight into the link's bounded queue: a message port's is unbounded."""
        until = time.monotonic() + _FORWARDING_SECONDS
        while (left := until - time.monotonic()) > 0:
            if packet := self._tun.read(left):
                self._link._send(packet)
        return False


class TunnelListener:
    """An `End`. `receiving` holds `packet_rx`'s arguments."""

    def __init__(self, link: reliable_link, tun: Tun, **receiving: Any) -> None:
        self.block, self._link = packet_rx(link._config, **receiving), link
        self._writer = pdu_callback(lambda _, packet: tun.write(packet), MAX_PDU)
        self.watch = LinkWatch(self.block)
        self.blocks = [self.block, self._writer, *self.watch.blocks]

    def wire(self, flowgraph: gr.top_block) -> None:
        flowgraph.msg_connect(self.block, PDUS, self._link, FROM_AIR)
        flowgraph.msg_connect(self._link, TO_HOST, self._writer, PDUS)
        self.watch.wire(flowgraph)
