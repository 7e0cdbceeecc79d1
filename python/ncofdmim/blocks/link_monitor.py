"""A Qt panel of what a link has just delivered, and of why it has not."""

import time
from typing import Any

from ..frames.header import MAX_PAYLOAD
from .monitor.traffic import RecentTraffic
from .packet_rx import packet_rx
from .support.base import Block
from .support.ownership import flowgraph_members
from .support.pdus import CFO, PDUS, SNR_DB, STATUS, read_number, split_pdu
from .support.status import read_status


class link_monitor(Block):
    """PDUs in on port `pdus`; a panel of the last seconds' rates, SNR, offset and payload.

    With a `packet_rx`'s `status` on the port of that name, it also says in words how the link is
    doing and what to try, and shows the mode, the level and the loss.
    """

    def __init__(self) -> None:
        super().__init__(None, None)
        self._traffic = RecentTraffic(time.monotonic)
        self._panel: Any = None
        self._take_messages(PDUS, self._take_pdu)
        self._take_messages(STATUS, lambda message: self._traffic.add_status(read_status(message)))

    def widget(self) -> Any:
        """The PyQt5 widget, for a layout. GRC places it for you."""
        from .monitor.panel import LinkPanel

        if self._panel is None:
            self._panel = LinkPanel(self._traffic)
        return self._panel

    def _reset(self) -> None:
        # A receiver that gets no samples sends nothing, and an input port cannot tell who feeds it.
        receivers = (each for each in flowgraph_members(self) if isinstance(each, packet_rx))
        self._traffic.begin_run(any(each._outlet.feeds(STATUS, self) for each in receivers))

    def _take_pdu(self, message: Any) -> None:
        metadata, payload = split_pdu(message, MAX_PAYLOAD)
        self._traffic.add(payload, read_number(metadata, SNR_DB), read_number(metadata, CFO))
