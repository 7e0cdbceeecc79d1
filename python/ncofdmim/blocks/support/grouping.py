"""A stream block that works on whole groups of items: symbols, bytes, frames or packets."""

from typing import Any

import numpy as np

from ...arrays import AnyArray
from .holding import HoldingBlock


class GroupingBlock(HoldingBlock):
    """Holds a partial group until more comes. The last one is padded with zeros."""

    def __init__(
        self, in_sig: Any, out_sig: Any, buffer_items: int, group_size: int, item_type: Any
    ) -> None:
        super().__init__(in_sig, out_sig, buffer_items)
        self._group_size = group_size
        self._held: AnyArray = np.empty(0, item_type)

    def _take_groups(self, items: AnyArray) -> None:
        """Put the output for whole groups, given as one 1-D array, into `_outbox`."""
        raise NotImplementedError

    def _take_last(self, items: AnyArray) -> None:
        self._take_groups(np.pad(items, (0, self._group_size - items.size)))

    def _take(self, inputs: list[AnyArray]) -> None:
        self._regroup(inputs[0])

    def _regroup(self, items: AnyArray) -> None:
        joined = np.concatenate((self._held, items)) if self._held.size else items
        # The input is a view of GNU Radio's buffer, which will be written over.
        grouped = joined.size - joined.size % self._group_size
        self._held = joined[grouped:].copy()
        if grouped:
            self._take_groups(joined[:grouped])

    def _group_of(self, index: int) -> int:
        """Which group the item `index` of the next `_regroup` falls in."""
        return (self._held.size + index) // self._group_size

    def _is_holding(self) -> bool:
        return bool(self._held.size)

    def _release(self) -> None:
        last, self._held = self._held, self._held[:0]
        self._take_last(last)

    def _reset(self) -> None:
        super()._reset()
        self._held = self._held[:0]
