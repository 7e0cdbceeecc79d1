"""The sliding windows of one direction: what the sender keeps, and what the receiver reorders.

PDUs form one stream of bytes, each after its length, so that a link frame can begin and end
anywhere. That segments long PDUs and aggregates short ones.
"""

import collections
from collections.abc import Callable

_LENGTH_BYTES = 2  # before each PDU: enough for any IP packet
MAX_PDU = 2 ** (8 * _LENGTH_BYTES) - 1  # bytes
WINDOW = 1 << 16  # bytes that may be sent beyond the first gap, which bounds both ends' memory


class Outgoing:
    """Keeps what was sent until it is confirmed.

    Attributes:
        confirmed, sent: how far the stream has surely arrived, and has been sent at least once.
    """

    def __init__(self) -> None:
        self.confirmed = self.sent = 0
        self._held = bytearray()  # from `confirmed` on
        self._lost: list[tuple[int, int]] = []
        self._pdu_ends: collections.deque[int] = collections.deque()

    @property
    def unconfirmed_pdus(self) -> int:
        return len(self._pdu_ends)

    @property
    def has_losses(self) -> bool:
        return bool(self._lost)

    @property
    def unsent(self) -> int:
        """The bytes that remain of a PDU which has been begun."""
        return self._end - self.sent

    def has_more(self, pdus_wait: bool) -> bool:
        is_unsent = pdus_wait or self.sent < self._end
        return self.has_losses or (is_unsent and self.sent < self.confirmed + WINDOW)

    @property
    def _end(self) -> int:
        return self.confirmed + len(self._held)

    def cut(self, most: int, next_pdu: Callable[[], bytes | None]) -> tuple[int, bytes]:
        """The offset and bytes for a link frame: lost ones first, and else new ones."""
        if self._lost:
            first, lost_end = self._lost.pop(0)
            end = min(lost_end, first + most)
            if end < lost_end:
                self._lost.insert(0, (end, lost_end))
        else:
            first, end = self.sent, min(self.sent + most, self.confirmed + WINDOW)
            while self._end < end and (pdu := next_pdu()) is not None:
                self._held += len(pdu).to_bytes(_LENGTH_BYTES, "big") + pdu
                self._pdu_ends.append(self._end)
            self.sent = end = min(end, self._end)
        return first, bytes(self._held[first - self.confirmed : end - self.confirmed])

    def resend(self, first: int, end: int) -> None:
        merged: list[tuple[int, int]] = []
        for start, stop in sorted([*self._lost, (first, end)]):
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(stop, merged[-1][1]))
            elif stop > max(start, self.confirmed):
                merged.append((max(start, self.confirmed), stop))
        self._lost = merged

    def confirm(self, until: int) -> int:
        """Forget the stream before `until`, and return the number of PDUs that ended there."""
        if until <= self.confirmed:
            return 0
        del self._held[: until - self.confirmed]
        self.confirmed, before = until, len(self._pdu_ends)
        self._lost = [(max(first, until), end) for first, end in self._lost if end > until]
        while self._pdu_ends and self._pdu_ends[0] <= until:
            self._pdu_ends.popleft()
        return before - len(self._pdu_ends)


class Incoming:
    """Puts the stream together again, in a window of fixed size.

    Attributes:
        received: how far it has arrived without a gap.
    """

    def __init__(self) -> None:
        self.received = 0
        self._window, self._have = bytearray(WINDOW), bytearray(WINDOW + 1)
        self._unparsed = bytearray()

    def fits(self, offset: int, size: int) -> bool:
        return offset + size <= self.received + WINDOW

    def add(self, offset: int, data: bytes) -> list[bytes]:
        """Take bytes that `fits` allows, and return the PDUs that they complete."""
        first, data = max(offset - self.received, 0), data[max(self.received - offset, 0) :]
        self._window[first : first + len(data)] = data
        self._have[first : first + len(data)] = b"\1" * len(data)
        count = self._have.index(0)
        self._unparsed += self._window[:count]
        self.received += count
        for each in (self._window, self._have):
            del each[:count]
            each.extend(bytes(count))

        pdus: list[bytes] = []
        unparsed = self._unparsed
        while True:
            end = _LENGTH_BYTES + int.from_bytes(unparsed[:_LENGTH_BYTES], "big")
            if len(unparsed) < end:
                return pdus
            pdus.append(bytes(unparsed[_LENGTH_BYTES:end]))
            del unparsed[:end]
