"""The two ends of a flowgraph, as a command drives them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

import pmt
from gnuradio import gr

from ...blocks.packet_rx import packet_rx
from ...blocks.packet_tx import packet_tx
from ...blocks.support.base import Block
from ...blocks.support.pdus import PDUS, make_pdu
from ...checks import InputError
from ...link.packet import Packet
from ...recordings.samples import Moment
from .callbacks import pdu_callback
from .link_watch import LinkWatch

_AHEAD = 256


class End(Protocol):
    """Blocks that a command runs. `block` faces the channel, and has `stats`."""

    @property
    def block(self) -> Any: ...

    @property
    def blocks(self) -> Sequence[Block]: ...

    def wire(self, flowgraph: gr.top_block) -> None:
        """Connect the blocks among themselves."""


class SendingEnd(End, Protocol):
    def feed(self) -> bool:
        """Go on sending. True once every burst has been written."""


class PacketSender:
    """Feeds packets to a `packet_tx` no faster than it sends them."""

    def __init__(self, block: packet_tx, packets: Iterable[bytes]) -> None:
        self.block, self.blocks = block, [block]
        self._packets = iter(packets)
        self._posted = 0
        self._exhausted = False

    def wire(self, flowgraph: gr.top_block) -> None:
        """There is only one block."""

    def feed(self) -> bool:
        stats = self.block.stats()
        if stats["rejected"]:
            raise InputError("the packets are too long for this Config: lower --packet-size")
        while not self._exhausted and self._posted - stats["sent"] < _AHEAD:
            if (packet := next(self._packets, None)) is None:
                self._exhausted = True
            else:
                self._posted += 1
                self.block.post(PDUS, make_pdu(packet))
        return self._exhausted and stats["sent"] == self._posted


class PacketListener:
    """A `packet_rx` that hands each packet, and its time if that is known, to a function."""

    def __init__(self, block: packet_rx, take: Callable[[Packet, Moment | None], object]) -> None:
        def take_pdu(metadata: Any, payload: bytes) -> None:
            fields = pmt.to_python(metadata)
            time = fields.pop("rx_time", None)
            take(Packet(payload, **fields), Moment(fields["offset"], *time) if time else None)

        self.block, self._collector = block, pdu_callback(take_pdu)
        self.watch = LinkWatch(block)
        self.blocks = [block, self._collector, *self.watch.blocks]

    def wire(self, flowgraph: gr.top_block) -> None:
        flowgraph.msg_connect(self.block, PDUS, self._collector, PDUS)
        self.watch.wire(flowgraph)
