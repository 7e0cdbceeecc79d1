"""A sink that hands its stream to a function."""

from collections.abc import Callable
from typing import Any

from ...arrays import AnyArray
from .base import Block


class stream_callback(Block):
    """Calls a function with each run of items. Unlike a stock sink's, its errors are kept."""

    def __init__(self, item_type: Any, callback: Callable[[AnyArray], object]) -> None:
        super().__init__([item_type], None)
        self._callback = callback

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        self._callback(inputs[0])
        self.consume_each(len(inputs[0]))
        return 0
