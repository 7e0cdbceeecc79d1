"""The two ends of a packet flowgraph, as a command drives them."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from gnuradio import gr

from ..arrays import AnyArray, Complexes
from ..blocks.packet_rx import packet_rx
from ..blocks.packet_tx import packet_tx
from ..blocks.support.base import Block
from ..blocks.support.pdus import PDUS, make_pdu, split_pdu
from ..config import Config
from ..frames.header import MAX_PAYLOAD

_AHEAD = 256


class Sender:
    """Feeds packets to a `packet_tx` no faster than it sends them."""

    def __init__(self, block: packet_tx, packets: Iterable[bytes]) -> None:
        self.block = block
        self._packets = iter(packets)
        self._posted = 0
        self._exhausted = False

    def feed(self) -> bool:
        """Post what there is room for. True once every burst has been written."""
        stats = self.block.stats()
        if stats["rejected"]:
            raise ValueError("the packets are too long for this Config: lower --packet-size")
        while not self._exhausted and self._posted - stats["sent"] < _AHEAD:
            if (packet := next(self._packets, None)) is None:
                self._exhausted = True
            else:
                self._posted += 1
                self.block.post(PDUS, make_pdu(packet))
        return self._exhausted and stats["sent"] == self._posted


class pdu_callback(Block):
    """Calls a function with the metadata and the bytes of each PDU on port `pdus`."""

    def __init__(self, callback: Callable[[Any, bytes], object]) -> None:
        super().__init__(None, None)
        self._callback = callback
        self.message_port_register_in(PDUS)
        self.set_msg_handler(PDUS, self._take_pdu)

    def _take_pdu(self, message: Any) -> None:
        try:
            if not self.error:
                self._callback(*split_pdu(message, MAX_PAYLOAD))
        except Exception as error:
            self._fail(error)

    def drain(self) -> None:
        """Once the flowgraph has stopped, take the PDUs that were still on their way."""
        while (message := self.delete_head_nowait(PDUS)) is not None:
            self._take_pdu(message)


class sample_callback(Block):
    """Calls a function with each run of samples."""

    def __init__(self, callback: Callable[[Complexes], object]) -> None:
        super().__init__([np.complex64], None)
        self._callback = callback

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        self._callback(inputs[0])
        self.consume_each(len(inputs[0]))
        return 0


class Listener:
    """A `packet_rx` on `source` that hands each payload to a function."""

    def __init__(
        self, flowgraph: gr.top_block, source: Any, config: Config, take: Callable[[bytes], object]
    ) -> None:
        self.block = packet_rx(config)
        self.collector = pdu_callback(lambda _, payload: take(payload))
        flowgraph.connect(source, self.block)
        flowgraph.msg_connect(self.block, PDUS, self.collector, PDUS)
