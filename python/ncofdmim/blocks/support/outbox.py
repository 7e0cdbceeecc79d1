"""Output that does not fit GNU Radio's buffer yet."""

import collections
from collections.abc import Sequence
from typing import Any

from ...arrays import AnyArray

Tag = tuple[Any, Any]


class Outbox:
    """A queue of pieces. Each has an array for every port, and tags for its first item.

    Attributes:
        completed: pieces that were written to their end.
    """

    def __init__(self) -> None:
        self._pieces: collections.deque[tuple[Sequence[AnyArray], Sequence[Tag]]]
        self._pieces = collections.deque()
        self._position = 0
        self.completed = 0

    def __bool__(self) -> bool:
        return bool(self._pieces)

    def add(self, *ports: AnyArray, tags: Sequence[Tag] = ()) -> None:
        if len(ports[0]):
            self._pieces.append((ports, tags))

    def clear(self) -> None:
        self._pieces.clear()
        self._position = 0

    def rewind(self) -> None:
        """Start the unfinished piece again: a radio drops a burst that has lost its tag."""
        self._position = 0

    def write(self, block: Any, outputs: list[AnyArray]) -> int:
        """Fill the block's `outputs` as far as possible, and return the number of items."""
        written, room = 0, len(outputs[0])
        while self._pieces and written < room:
            ports, tags = self._pieces[0]
            for key, value in () if self._position else tags:
                block.add_item_tag(0, block.nitems_written(0) + written, key, value)
            count = min(room - written, len(ports[0]) - self._position)
            for output, items in zip(outputs, ports, strict=False):
                output[written : written + count] = items[self._position : self._position + count]
            written += count
            self._position += count
            if self._position == len(ports[0]):
                self._pieces.popleft()
                self._position = 0
                self.completed += 1
        return written
