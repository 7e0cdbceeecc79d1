"""Blocks that take whole length-tagged bursts from a stream."""

import time
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
import pmt

from ...arrays import AnyArray, Complexes
from ...checks import InputError
from ...frames.layout import MAX_BURST_SAMPLES
from .base import Block
from .pdus import LENGTH_TAG

LENGTH_KEY = pmt.intern(LENGTH_TAG)
_LONGEST_BURST = 2 * MAX_BURST_SAMPLES  # with room for its padding


class Failure(NamedTuple):
    """Of a burst: the rig was not keyed for all of it, or its samples did not leave whole."""

    kind: Literal["unkeyed", "broken"]
    reason: str


UNDERRUN = Failure("broken", "an underrun broke it: the computer was late with its samples")


class BurstGatherer:
    """Consumes a block's input, and hands out each burst once it is whole."""

    def __init__(self) -> None:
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
        tags = block.get_tags_in_window(0, 0, 1, LENGTH_KEY)
        if not (tags and pmt.is_integer(tags[0].value)):
            raise InputError(f"its input must be bursts that each begin with the tag {LENGTH_TAG}")
        if not 0 < (length := int(pmt.to_long(tags[0].value))) <= _LONGEST_BURST:
            raise InputError(f"a burst has 1 to {_LONGEST_BURST:,} samples, not {length:,}")
        return length


class BurstConverter(Block):
    """Length-tagged bursts in, and each out again as `_converted` makes it, piece by piece.

    Args:
        rate: at which the output is taken to leave, in Hz.

    Attributes:
        bursts: those that have been written to their end.
        written: output items so far.
        busy_samples: the output's length at the last sample of a burst so far.
        busy_until: when that sample's turn comes, on the clock `time.monotonic`.
    """

    def __init__(self, out_type: Any, rate: float) -> None:
        super().__init__([np.complex64], [out_type])
        self._pace = rate
        self._reset()

    def _converted(self, burst: Complexes) -> Iterator[AnyArray]:
        """Each piece is asked for once the one before has been written."""
        raise NotImplementedError

    def _reset(self) -> None:
        self._gatherer = BurstGatherer()
        self._pieces: Iterator[AnyArray] = iter(())
        self._piece: AnyArray = np.empty(0)
        self.bursts = self.written = self.busy_samples = 0
        self._written_until = self.busy_until = 0.0

    @property
    def _is_within_burst(self) -> bool:
        return bool(self._piece.size)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._is_within_burst else 1]

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        samples, room = inputs[0], outputs[0]
        while room.size:
            if self._is_within_burst:
                count = min(room.size, self._piece.size)
                room[:count], room = self._piece[:count], room[count:]
                self._piece = self._piece[count:]
                self._advance(count)
                self.busy_samples, self.busy_until = self.written, self._written_until
            else:
                consumed, burst = self._gatherer.take(self, samples)
                samples = samples[consumed:]
                if burst is None:
                    break
                self._pieces = (piece for piece in self._converted(burst) if piece.size)
            if not self._piece.size:
                self._piece = next(self._pieces, self._piece)
                self.bursts += not self._piece.size
        return len(outputs[0]) - len(room)

    def _advance(self, count: int) -> None:
        self.written += count
        self._written_until = max(self._written_until, time.monotonic()) + count / self._pace
