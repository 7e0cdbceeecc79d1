"""Blocks that hand a flowgraph's output to a function."""

from collections.abc import Callable
from typing import Any

from ...arrays import AnyArray
from ...blocks.support.base import Block
from ...blocks.support.pdus import PDUS, split_pdu
from ...frames.header import MAX_PAYLOAD


class pdu_callback(Block):
    """Calls a function with the metadata and the bytes of each PDU on port `pdus`."""

    def __init__(
        self, callback: Callable[[Any, bytes], object], largest: int = MAX_PAYLOAD
    ) -> None:
        super().__init__(None, None)
        self._callback, self._largest = callback, largest
        self.message_port_register_in(PDUS)
        self.set_msg_handler(PDUS, self._take_pdu)

    def _take_pdu(self, message: Any) -> None:
        try:
            if not self.error:
                self._callback(*split_pdu(message, self._largest))
        except Exception as error:
            self._fail(error)

    def drain(self) -> None:
        """Once the flowgraph has been stopped, take the PDUs that were still on their way."""
        while (message := self.delete_head_nowait(PDUS)) is not None:
            self._take_pdu(message)


class stream_callback(Block):
    """Calls a function with each run of items. Unlike a stock sink's, its errors are kept."""

    def __init__(self, item_type: Any, callback: Callable[[AnyArray], object]) -> None:
        super().__init__([item_type], None)
        self._callback = callback

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        self._callback(inputs[0])
        self.consume_each(len(inputs[0]))
        return 0
