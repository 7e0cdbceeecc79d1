"""A block that hands each PDU to a function."""

from collections.abc import Callable
from typing import Any

from gnuradio.ncofdmim.blocks.support.base import Block
from gnuradio.ncofdmim.blocks.support.pdus import PDUS, split_pdu
from gnuradio.ncofdmim.frames.header import MAX_PAYLOAD


class pdu_callback(Block):
    """The function gets the metadata and the bytes."""

    def __init__(self, callback: Callable[[Any, bytes], object]) -> None:
        super().__init__(None, None)
        self._callback = callback
        self.message_port_register_in(PDUS)
        self.set_msg_handler(PDUS, self._take_pdu)

    def _take_pdu(self, message: Any) -> None:
        try:
            self._callback(*split_pdu(message, MAX_PAYLOAD))
        except Exception as error:
            self._fail(error)

    def drain(self) -> None:
        """Take those that were still on their way when the flowgraph ended."""
        while (message := self.delete_head_nowait(PDUS)) is not None:
            self._take_pdu(message)
