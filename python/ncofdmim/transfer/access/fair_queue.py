"""A bounded queue in which no sender can crowd out another."""

import collections
import itertools
from collections.abc import Callable, Hashable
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

    def heads(self) -> list[tuple[Hashable, _Item]]:
        """Each sender with its oldest item, the next to be served first."""
        return [(sender, queue[0]) for sender, queue in self._queues.items()]

    def take(self, sender: Hashable) -> _Item:
        """Its oldest item. Its turn then comes last."""
        queue = self._queues.pop(sender)
        item = queue.popleft()
        if queue:
            self._queues[sender] = queue
        return item

    def remove(self, is_unwanted: Callable[[_Item], bool]) -> list[_Item]:
        removed = [item for queue in self._queues.values() for item in queue if is_unwanted(item)]
        for sender, queue in list(self._queues.items()) if removed else ():
            self._queues[sender] = collections.deque(itertools.filterfalse(is_unwanted, queue))
            if not self._queues[sender]:
                del self._queues[sender]
        return removed

    def merge(self, sender: Hashable, into: Hashable) -> list[_Item]:
        """Gives the items that have moved."""
        if queue := self._queues.pop(sender, None):
            self._queues.setdefault(into, collections.deque()).extend(queue)
        return list(queue or ())
