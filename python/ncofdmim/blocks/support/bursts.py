"""Blocks that take whole length-tagged bursts from a stream."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt

from ...arrays import AnyArray, Complexes
from ...checks import InputError
from ...frames.layout import MAX_BURST_SAMPLES
from .base import Block
from .pdus import LENGTH_TAG

_LONGEST_BURST = 2 * MAX_BURST_SAMPLES  # with room for its padding


class BurstGatherer:
    """Consumes a block's input, and hands out each burst once it is whole."""

    def __init__(self, length_tag: str = LENGTH_TAG) -> None:
        self.key = pmt.intern(length_tag)
        self._parts: list[Complexes] = []
        self._missing = 0

    def take(self, block: Block, samples: Complexes) -> tuple[int, Complexes | None]:
        """Consume up to the end of one burst. Gives the count consumed, and the burst if whole."""
        if not samples.size:
            return 0, None
        if not self._missing:
            self._missing = self._length_at_start(block)
        self._parts.append(part := samples[: self._missing].copy())
        self._missing -= part.size
        block.consume_each(part.size)
        if self._missing:
            return part.size, None
        parts, self._parts = self._parts, []
        return part.size, np.concatenate(parts) if parts[1:] else parts[0]

    def _length_at_start(self, block: Block) -> int:
        tags = block.get_tags_in_window(0, 0, 1, self.key)
        if not (tags and pmt.is_integer(tags[0].value)):
            raise InputError(f"its input must be bursts that each begin with the tag {self.key}")
        if not 0 < (length := int(pmt.to_long(tags[0].value))) <= _LONGEST_BURST:
            raise InputError(f"a burst has 1 to {_LONGEST_BURST:,} samples, not {length:,}")
        return length


class BurstConverter(Block):
    """Length-tagged bursts in, and each out again as `_converted` makes it, piece by piece.

    Attributes:
        bursts: those that have been written to their end.
        written: output items so far.
    """

    def __init__(self, out_type: Any) -> None:
        super().__init__([np.complex64], [out_type])
        self._reset()

    def _converted(self, burst: Complexes) -> tuple[int, Iterator[AnyArray]]:
        """The output's length, and its pieces."""
        raise NotImplementedError

    def _reset(self) -> None:
        self._gatherer = BurstGatherer()
        self._pieces: Iterator[AnyArray] = iter(())
        self._piece: AnyArray = np.empty(0)
        self._unwritten = self.bursts = self.written = 0

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._unwritten else 1]

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        samples, room = inputs[0], outputs[0]
        while room.size:
            if not self._unwritten:
                consumed, burst = self._gatherer.take(self, samples)
                samples = samples[consumed:]
                if burst is None:
                    break
                self._unwritten, self._pieces = self._converted(burst)
                length = pmt.from_long(self._unwritten)
                self.add_item_tag(0, self.written, self._gatherer.key, length)
            room = room[self._write_piece(room) :]
        return len(outputs[0]) - len(room)

    def _write_piece(self, room: AnyArray) -> int:
        while not self._piece.size:
            self._piece = next(self._pieces)
        count = min(room.size, self._piece.size)
        room[:count], self._piece = self._piece[:count], self._piece[count:]
        self._unwritten -= count
        self._note_written(count)
        self.bursts += not self._unwritten
        return count

    def _note_written(self, count: int) -> None:
        self.written += count
