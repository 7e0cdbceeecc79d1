"""A KISS TNC, as the two ends of a radio's flowgraph."""

import threading
import time
from typing import Any

import pmt
from gnuradio import gr

from ...blocks.packet_rx import packet_rx
from ...blocks.packet_tx import packet_tx
from ...blocks.support.pdus import MODE, PDUS, STATUS, make_pdu
from ...blocks.support.status import read_status
from ...link.packet import Packet
from ...transfer.access.csma import Csma, Waiting
from ..devices.keyed_audio import keyed_audio
from ..hosts.kiss_ports import KissPorts
from ..hosts.tnc import Journal, Tnc
from .callbacks import message_callback
from .ends import PacketListener
from .radio_link import RadioLink
from .running import POLL_SECONDS

_KEYED_POLL_SECONDS = 0.02  # The end of a keying starts the slots, so it is timed closely.


class TncEnds:
    """A `SendingEnd` that never ends, and its `listener`. Making it wires both into `link`."""

    def __init__(
        self,
        link: RadioLink,
        block: packet_tx,
        receiver: packet_rx,
        *,
        ports: KissPorts,
        csma: Csma,
        tnc: Tnc,
        journal: Journal,
    ) -> None:
        self._link, self._ports, self._csma, self._tnc = link, ports, csma, tnc
        self._journal, self._lock = journal, threading.Lock()
        self._keying: list[Waiting] = []
        self._posted, self._unkeyed = 0, set[int]()
        self._sensing = message_callback(self._take_status)
        self.block, self.blocks = block, [block, self._sensing]
        self.listener = PacketListener(receiver, self._take_packet)
        link.transmit(self)
        link.receive(self.listener)
        if isinstance(link.feed, keyed_audio):
            link.feed.refused = self._note_refusal

    def wire(self, flowgraph: gr.top_block) -> None:
        flowgraph.msg_connect(self.listener.block, STATUS, self._sensing, PDUS)

    def feed(self) -> bool:
        until = time.monotonic() + POLL_SECONDS
        while (now := time.monotonic()) < until:
            with self._lock:
                self._tnc.serve()
                self._transmit()
                due = now + _KEYED_POLL_SECONDS if self._keying else self._csma.next_time()
            self._ports.wait(max(min(due, until) - time.monotonic(), 0))
        return False

    def _transmit(self) -> None:
        if self._keying and self.block.stats()["sent"] == self._posted and self._link.has_left():
            self._tnc.end_keying(self._keying, self._unkeyed)
            self._keying, self._unkeyed = [], set()
        if not (frames := self._csma.poll()):
            return
        self._keying, self._posted = frames, self._posted + len(frames)
        if isinstance(feed := self._link.feed, keyed_audio):
            feed.txdelay = max(frame.manners.txdelay for frame in frames)
            feed.tail = frames[-1].context.tail
        for frame in frames:
            metadata = pmt.dict_add(pmt.make_dict(), MODE, pmt.intern(frame.mode.name))
            self.block.post(PDUS, make_pdu(frame.payload, metadata))

    def _note_refusal(self, error: OSError) -> None:
        with self._lock:
            self._unkeyed.add(self._link.feed.bursts - self._posted + len(self._keying))
            self._journal.note("unkeyed", f"a frame was not sent: {error}")

    def _take_packet(self, packet: Packet, _: Any) -> None:
        with self._lock:
            self._tnc.take_packet(packet)

    def _take_status(self, message: Any) -> None:
        with self._lock:
            self._csma.hear(read_status(message))
