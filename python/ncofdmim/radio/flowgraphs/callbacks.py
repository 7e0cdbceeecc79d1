"""Blocks that hand a flowgraph's output to a function."""

import threading
from collections.abc import Callable
from typing import Any

from ...arrays import AnyArray
from ...blocks.support.base import Block
from ...blocks.support.pdus import PDUS, split_pdu
from ...frames.header import MAX_PAYLOAD


class message_callback(Block):
    """Calls a function with each message on port `pdus`."""

    def __init__(self, callback: Callable[[Any], object]) -> None:
        super().__init__(None, None)
        self._callback = callback
        self._calling, self._is_closed = threading.Lock(), False
        self.message_port_register_in(PDUS)
        self.set_msg_handler(PDUS, self._take_message)

    def _take_message(self, message: Any) -> None:
        try:
            with self._calling:
                if not (self.error or self._is_closed):
                    self._callback(message)
        except Exception as error:
            self._fail(error)

    def close(self) -> None:
        """Take those that were still on their way, and none later if the flowgraph is stuck."""
        while (message := self.delete_head_nowait(PDUS)) is not None:
            self._take_message(message)
        with self._calling:
            self._is_closed = True


def pdu_callback(
    callback: Callable[[Any, bytes], object], largest: int = MAX_PAYLOAD
) -> message_callback:
    """A block that calls a function with the metadata and the bytes of each PDU."""
    return message_callback(lambda message: callback(*split_pdu(message, largest)))


class stream_callback(Block):
    """Calls a function with each run of items. Unlike a stock sink's, its errors are kept."""

    def __init__(self, item_type: Any, callback: Callable[[AnyArray], object]) -> None:
        super().__init__([item_type], None)
        self._callback = callback

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        self._callback(inputs[0])
        self.consume_each(len(inputs[0]))
        return 0
