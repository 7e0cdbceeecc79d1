"""PDUs to tagged bursts."""

import collections
from typing import Any, NamedTuple

import numpy as np
import pmt

from ..arrays import AnyArray, Complexes
from ..checks import whole
from ..config import Config
from ..link.header import MAX_PAYLOAD
from ..link.transmitter import DEFAULT_PADDING, DEFAULT_PEAK, BurstShaper
from ..phases.registry import Method
from .base import Block
from .pdus import LENGTH_TAG, PDUS, TX_TIME, read_time, split_pdu, write_time
from .selecting import Selecting

_ASYNC_MSGS = pmt.intern("async_msgs")
_EVENT_CODE = pmt.intern("event_code")
_EVENT_COUNTERS = {
    "burst_ack": "acknowledged",
    "underflow": "underruns",
    "underflow_in_packet": "underruns",
    "time_error": "late",
}
_BUFFER_SAMPLES = 1 << 18


class _Request(NamedTuple):
    payload: bytes
    time: Any


class packet_tx(Selecting, Block):
    """PDUs of 0 to 4,096 bytes in on port `pdus`; bursts out, each with its length as a tag.

    `tx_time` in a PDU's metadata becomes a tag. A USRP Sink's `async_msgs` port may be
    connected to ours, which counts the radio's events.

    Args:
        method, coding, peak, options: as for `Transmitter`.
        padding: zeros after each burst, which flush a radio's filters. The tag counts them.
        queue_limit: PDUs that may wait. Further ones are dropped.
        length_tag: the key of the length tag.
    """

    def __init__(
        self,
        config: Config,
        method: Method = "heuristic",
        *,
        coding: str = "1/2",
        peak: float = DEFAULT_PEAK,
        padding: int = DEFAULT_PADDING,
        queue_limit: int = 1024,
        length_tag: str = LENGTH_TAG,
        **options: Any,
    ) -> None:
        super().__init__(None, [np.complex64])
        self._shaper = BurstShaper(config, coding, peak)
        self._start_selecting(config, method, options)
        self._padding = whole("padding", padding, 0, 1 << 20)
        self._queue_limit = whole("queue_limit", queue_limit, 1, 1 << 20)
        if not (isinstance(length_tag, str) and length_tag):
            raise ValueError(f"length_tag must be a name, not {length_tag!r}")
        self._length_key = pmt.intern(length_tag)
        self._queue: collections.deque[_Request] = collections.deque()
        self._bursts: collections.deque[tuple[Complexes, Any]] = collections.deque()
        self._position = 0
        self._timed = False
        self._counts = dict.fromkeys(("sent", "dropped", "rejected", *_EVENT_COUNTERS.values()), 0)
        self._enlarge_output(_BUFFER_SAMPLES)
        for port, handler in ((PDUS, self._take_pdu), (_ASYNC_MSGS, self._count_event)):
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)

    def set_peak(self, peak: float) -> None:
        self._shaper.set_peak(peak)

    def stats(self) -> dict[str, int]:
        """Counts of PDUs `sent`, `queued`, `dropped` (queue full) and `rejected` (malformed),
        and of the radio's events: `underruns`, and bursts `late` and `acknowledged`."""
        return {**self._counts, "queued": len(self._queue)}

    def _take_pdu(self, message: Any) -> None:
        if len(self._queue) >= self._queue_limit:
            self._counts["dropped"] += 1
            self._warn("full", f"dropped a PDU, because {self._queue_limit} are waiting")
            return
        try:
            metadata, payload = split_pdu(message, MAX_PAYLOAD)
            time = None
            if pmt.dict_has_key(metadata, TX_TIME):
                time = write_time(read_time(pmt.dict_ref(metadata, TX_TIME, pmt.PMT_NIL)))
            self._queue.append(_Request(self._shaper.checked(payload), time))
        except Exception as error:  # Let out, it would silence the block.
            self._counts["rejected"] += 1
            self._warn(str(error)[:12], f"skipped a message: {error}")
            return
        if time is not None:
            self._timed = True
        elif self._timed:
            self._warn("untimed", "a USRP gives a burst without tx_time the last one's: time all")

    def _count_event(self, message: Any) -> None:
        try:
            events = pmt.dict_ref(pmt.cdr(message), _EVENT_CODE, pmt.PMT_NIL)
            for index in range(pmt.length(events)):
                if counter := _EVENT_COUNTERS.get(pmt.symbol_to_string(pmt.nth(index, events))):
                    self._counts[counter] += 1
        except Exception as error:
            self._warn("event", f"skipped a message that is not a USRP Sink's event: {error}")

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        output, written = outputs[0], 0
        if self.nitems_written(0) == 0:
            self._position = 0  # After start() or unlock(), an unfinished burst starts again.
        if not self._bursts:
            self._shape_next(1 if self._selector.is_slow else len(output))
        while self._bursts and written < len(output):
            burst, time = self._bursts[0]
            if self._position == 0:
                offset = self.nitems_written(0) + written
                self.add_item_tag(0, offset, self._length_key, pmt.from_long(burst.size))
                if time is not None:
                    self.add_item_tag(0, offset, TX_TIME, time)
            piece = burst[self._position :][: len(output) - written]
            output[written : written + piece.size] = piece
            written += piece.size
            self._position += piece.size
            if self._position == burst.size:
                self._bursts.popleft()
                self._position = 0
                self._counts["sent"] += 1
        return written

    def _shape_next(self, room: int) -> None:
        # Producing nothing ends the block if "done" has come, and that can overtake a last PDU.
        while not self._queue and (message := self.delete_head_nowait(PDUS)) is not None:
            self._take_pdu(message)
        requests = []
        while self._queue and room > 0:
            requests.append(self._queue.popleft())
            room -= self._shaper.length(len(requests[-1].payload)) + self._padding
        if requests:
            payloads, times = zip(*requests, strict=True)
            bursts = self._shaper.bursts(payloads, self._selector, self._padding)
            self._bursts.extend(zip(bursts, times, strict=True))
