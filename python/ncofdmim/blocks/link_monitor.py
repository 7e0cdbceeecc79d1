"""A Qt panel of what a link has just delivered."""

import time
from typing import Any

from ..frames.header import MAX_PAYLOAD
from .support.base import Block
from .support.pdus import CFO, PDUS, SNR_DB, read_number, split_pdu
from .support.traffic import RecentTraffic


class link_monitor(Block):
    """PDUs in on port `pdus`; a panel of the last seconds' rates, SNR, offset and payload."""

    def __init__(self) -> None:
        super().__init__(None, None)
        self._traffic = RecentTraffic(time.monotonic)
        self._panel: Any = None
        self.message_port_register_in(PDUS)
        self.set_msg_handler(PDUS, self._take_pdu)

    def widget(self) -> Any:
        """The PyQt5 widget, for a layout. GRC places it for you."""
        from .support.panel import LinkPanel

        if self._panel is None:
            self._panel = LinkPanel(self._traffic)
        return self._panel

    def _take_pdu(self, message: Any) -> None:
        try:
            metadata, payload = split_pdu(message, MAX_PAYLOAD)
            self._traffic.add(payload, read_number(metadata, SNR_DB), read_number(metadata, CFO))
        except Exception as error:  # Let out, it would silence the block.
            self._warn("message", f"skipped a message: {error}")
