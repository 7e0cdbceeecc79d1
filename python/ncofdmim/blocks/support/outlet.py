"""Message ports that stay open until their owner has published the last message."""

from typing import Any

import pmt
from gnuradio import gr

from .base import Block
from .pdus import PDUS, STATUS, SYSTEM, post_done


class Outlet(Block):
    """Holds the output ports `pdus` and `status` for a block with stream inputs.

    When an input ends, GNU Radio tells a block's subscribers so before it calls the block's
    stop(), and what that publishes is lost. Our subscribers hear of the end from `close`.

    Attributes:
        assembly: the hierarchical block of the owner and its outlet, for connect().
    """

    def __init__(self, owner: Block) -> None:
        super().__init__(None, None)
        self.assembly = gr.hier_block2(
            owner.name(), owner.input_signature(), gr.io_signature(0, 0, 0)
        )
        for port in range(owner.input_signature().max_streams()):
            self.assembly.connect((self.assembly, port), (owner.gateway, port))
        for name in (PDUS, STATUS):
            self.message_port_register_out(name)
            self.assembly.message_port_register_hier_out(pmt.symbol_to_string(name))
            self.assembly.msg_connect(self.gateway, name, self.assembly, name)

    def is_connected(self, port: Any) -> bool:
        return not pmt.is_null(self.message_subscribers(port))

    def feeds(self, port: Any, block: Block) -> bool:
        """Whether that block is connected to this port."""
        subscribers = self.message_subscribers(port)
        while not pmt.is_null(subscribers):
            if pmt.eq(pmt.caar(subscribers), block.alias_pmt()):
                return True
            subscribers = pmt.cdr(subscribers)
        return False

    def publish(self, port: Any, message: Any) -> None:
        self.message_port_pub(port, message)

    def close(self) -> None:
        post_done(self)

    def _reset(self) -> None:
        # A close() that came after the last run had stopped would end this one at once.
        while self.delete_head_nowait(SYSTEM) is not None:
            pass
