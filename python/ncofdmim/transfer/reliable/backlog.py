"""The PDUs that wait for the air."""

import collections

_ALWAYS_KEPT = 2  # PDUs, however slow the mode
_PDU_COST = 2  # bytes beside its own, so that empty ones count too


class Backlog:
    """First in, first out. When it is full, the newest PDU of the heaviest flow is dropped.

    A flow is all PDUs of one length. That needs no parsing, and lets a ping pass beside a flood.
    """

    def __init__(self) -> None:
        self._pdus: collections.deque[bytes] = collections.deque()
        self._flows: dict[int, int] = {}  # bytes held, by the PDUs' length
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._pdus)

    def add(self, pdu: bytes, most_bytes: int) -> int:
        """Returns the number of PDUs that were dropped."""
        self._pdus.append(pdu)
        self._count(len(pdu), 1)
        before = len(self._pdus)
        while self._bytes > most_bytes and len(self._pdus) > _ALWAYS_KEPT:
            size = max(self._flows, key=self._flows.__getitem__)
            back = next(n for n, each in enumerate(reversed(self._pdus)) if len(each) == size)
            del self._pdus[-1 - back]
            self._count(size, -1)
        return before - len(self._pdus)

    def take(self) -> bytes | None:
        if not self._pdus:
            return None
        self._count(len(pdu := self._pdus.popleft()), -1)
        return pdu

    def _count(self, size: int, sign: int) -> None:
        self._bytes += sign * (size + _PDU_COST)
        if held := self._flows.pop(size, 0) + sign * (size + _PDU_COST):
            self._flows[size] = held
