"""The PDUs that wait for the air, with active queue management.

As in CoDel, a burst may lengthen the queue, but a standing queue is kept to a target. When the
queue passes its target, whatever is in it a moment later counts as one burst. If it is still over
the target once that burst has left, the host offers more than the link carries. PDUs beyond the
target are then dropped, until the queue has run empty.

CoDel's fixed interval is thus replaced by the burst's own air time, since one datagram may take a
millisecond or a minute here.
"""

import collections
import math

_ALWAYS_KEPT = 2  # PDUs, however slow the mode
_PDU_COST = 2  # bytes beside its own, so that empty ones count too
# Bytes by which a burst may pass the target: the largest IP datagram, in fragments with headers.
_BURST_BYTES = 72_000
# What arrives within this time is one burst. A host that has had no PDU dropped for as long has
# stopped flooding.
_BURST_SECONDS = 0.25


class Backlog:
    """First in, first out. What is dropped is the newest PDU of the heaviest flow.

    A flow is all PDUs of one length. That needs no parsing, and lets a ping pass beside a flood.

    Attributes:
        size: the bytes that wait.
    """

    def __init__(self) -> None:
        self._pdus: collections.deque[bytes] = collections.deque()
        self._flows: dict[int, int] = {}  # bytes held, by the PDUs' length
        self.size = 0
        self._burst_began_at: float | None = None
        self._burst_left = 0  # bytes
        self._is_overloaded = False
        self._dropped_at = -math.inf

    def __len__(self) -> int:
        return len(self._pdus)

    def add(self, pdu: bytes, now: float, target_bytes: int) -> int:
        """Returns the number of PDUs that were dropped."""
        if not self._pdus and now > self._dropped_at + _BURST_SECONDS:
            self._is_overloaded = False
        if self.size <= target_bytes:
            self._burst_began_at = None
        self._pdus.append(pdu)
        self._count(len(pdu), 1)
        if self.size <= target_bytes:
            return 0
        self._is_overloaded = self._is_overloaded or not self._is_burst(now, target_bytes)
        if self._is_overloaded and (dropped := self._shorten(target_bytes)):
            self._dropped_at = now
            return dropped
        return 0

    def _is_burst(self, now: float, target_bytes: int) -> bool:
        """Whether a burst still explains why the queue is over its target."""
        if self._burst_began_at is None:
            self._burst_began_at = now
        if now <= self._burst_began_at + _BURST_SECONDS:
            self._burst_left = self.size
        return self._burst_left > 0 and self.size <= target_bytes + _BURST_BYTES

    def _shorten(self, target_bytes: int) -> int:
        before = len(self._pdus)
        while self.size > target_bytes and len(self._pdus) > _ALWAYS_KEPT:
            size = max(self._flows, key=self._flows.__getitem__)
            back = next(n for n, each in enumerate(reversed(self._pdus)) if len(each) == size)
            del self._pdus[-1 - back]
            self._count(size, -1)
        return before - len(self._pdus)

    def take(self) -> bytes | None:
        if not self._pdus:
            return None
        self._count(len(pdu := self._pdus.popleft()), -1)
        self._burst_left -= len(pdu) + _PDU_COST
        return pdu

    def _count(self, size: int, sign: int) -> None:
        self.size += sign * (size + _PDU_COST)
        if held := self._flows.pop(size, 0) + sign * (size + _PDU_COST):
            self._flows[size] = held
