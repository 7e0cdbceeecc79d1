"""Diagnoses a link for a command, from what a `packet_rx` publishes."""

import threading
import time
from typing import Any

from gnuradio import gr

from ...blocks.packet_rx import packet_rx
from ...blocks.support.pdus import PDUS, STATUS
from ...blocks.support.status import read_status
from ...monitor.diagnosis import Diagnosis, Diagnostician, Readings
from .callbacks import message_callback


class LinkWatch:
    """A `Diagnostician` on the clock `time.monotonic`, which any thread may ask."""

    def __init__(self, block: packet_rx) -> None:
        self.block, self._lock = block, threading.Lock()
        self._diagnostician = Diagnostician(time.monotonic)
        self.blocks = [message_callback(self._take_packet), message_callback(self._take_status)]

    def wire(self, flowgraph: gr.top_block) -> None:
        for port, callback in zip((PDUS, STATUS), self.blocks, strict=True):
            flowgraph.msg_connect(self.block, port, callback, PDUS)

    def now(self) -> tuple[Diagnosis, Readings]:
        with self._lock:
            return self._diagnostician.now(), self._diagnostician.readings()

    def overall(self) -> Diagnosis:
        with self._lock:
            return self._diagnostician.overall()

    def _take_packet(self, _: Any) -> None:
        with self._lock:
            self._diagnostician.count_packet()

    def _take_status(self, message: Any) -> None:
        with self._lock:
            self._diagnostician.take(read_status(message))
