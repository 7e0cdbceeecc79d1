"""What the blocks that make bursts for a radio have in common."""

from typing import Any

import pmt

from ...arrays import Complexes
from ...checks import InputError
from .base import Block
from .outbox import Outbox, Tag
from .pdus import TX_TIME

_ASYNC_MSGS = pmt.intern("async_msgs")
_EVENT_CODE = pmt.intern("event_code")
_EVENT_COUNTERS = {
    "burst_ack": "acknowledged",
    "underflow": "underruns",
    "underflow_in_packet": "underruns",
    "seq_error": "sequence_errors",
    "seq_error_in_burst": "sequence_errors",
    "time_error": "late",
}

RADIO_EVENTS = tuple(dict.fromkeys(_EVENT_COUNTERS.values()))


class Sending(Block):
    """Tags each burst with its length, and counts a radio's events."""

    _outbox: Outbox

    def _start_sending(self, length_tag: str) -> None:
        if not (isinstance(length_tag, str) and length_tag):
            raise InputError(f"length_tag must be a name, not {length_tag!r}")
        self._length_key = pmt.intern(length_tag)
        self._events = dict.fromkeys(RADIO_EVENTS, 0)
        self._take_messages(_ASYNC_MSGS, self._count_event)
        if (assembly := self._connected_as) is not self.gateway:
            assembly.message_port_register_hier_in(pmt.symbol_to_string(_ASYNC_MSGS))
            assembly.msg_connect(assembly, _ASYNC_MSGS, self.gateway, _ASYNC_MSGS)

    def _send(self, burst: Complexes, time: Any = None) -> None:
        tags: list[Tag] = [(self._length_key, pmt.from_long(burst.size))]
        self._outbox.add(burst, tags=tags if time is None else [*tags, (TX_TIME, time)])

    def _sending_stats(self) -> dict[str, int]:
        return {"sent": self._outbox.completed, **self._events}

    def _tag_place(self, index: int) -> int | None:
        """An input's tags stop here: a radio would take a length tag among them for ours."""
        return None

    def _resume(self) -> None:
        super()._resume()
        self._outbox.rewind()

    def _count_event(self, message: Any) -> None:
        events = pmt.dict_ref(pmt.cdr(message), _EVENT_CODE, pmt.PMT_NIL)
        for index in range(pmt.length(events)):
            if counter := _EVENT_COUNTERS.get(pmt.symbol_to_string(pmt.nth(index, events))):
                self._events[counter] += 1
