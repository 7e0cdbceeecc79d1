"""A bounded queue in which no sender can crowd out another."""

import collections
from collections.abc import Hashable
from typing import Generic, TypeVar

_Item = TypeVar("_Item")


class FairQueue(Generic[_Item]):
    """Keeps each sender's items in order, and serves the senders in turn (round robin)."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._queues: dict[Hashable, collections.deque[_Item]] = {}  # the next to be served first

    def __len__(self) -> int:
        return sum(map(len, self._queues.values()))

    def add(self, sender: Hashable, item: _Item) -> _Item | None:
        """When it is full, the newest item of the longest queue is dropped, and returned."""
        self._queues.setdefault(sender, collections.deque()).append(item)
        if len(self) <= self._limit:
            return None
        longest = max(self._queues, key=lambda each: (len(self._queues[each]), each == sender))
        dropped = self._queues[longest].pop()
        if not self._queues[longest]:
            del self._queues[longest]
        return dropped

    def peek(self) -> _Item:
        return next(iter(self._queues.values()))[0]

    def take(self) -> _Item:
        sender = next(iter(self._queues))
        queue = self._queues.pop(sender)
        item = queue.popleft()
        if queue:
            self._queues[sender] = queue
        return item

    def merge(self, sender: Hashable, into: Hashable) -> None:
        if queue := self._queues.pop(sender, None):
            self._queues.setdefault(into, collections.deque()).extend(queue)
