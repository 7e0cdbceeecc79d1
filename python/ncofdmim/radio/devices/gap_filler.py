"""Tagged bursts to a steady stream, for a radio that knows nothing of bursts."""

import numpy as np
import pmt

from ...arrays import AnyArray
from ...blocks.support.base import Block
from ...blocks.support.pdus import LENGTH_TAG

# A burst waits behind the zeros, so few are written at a time.
_ZEROS_AT_ONCE = 1 << 13
_BUFFER_SAMPLES = 1 << 15


class gap_filler(Block):
    """Puts zeros between bursts, never inside one.

    A driver sends only whole buffers, so without them a burst's end would wait for the next.

    Attributes:
        busy_until: the output's length at the end of the last burst so far.
    """

    def __init__(self) -> None:
        super().__init__([np.complex64], [np.complex64])
        self._enlarge_output(_BUFFER_SAMPLES)
        self._key = pmt.intern(LENGTH_TAG)
        self._burst_end = self.busy_until = 0

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [int(self.nitems_read(0) < self._burst_end)]

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        if count := min(len(inputs[0]), len(outputs[0])):
            for tag in self.get_tags_in_window(0, 0, count, self._key):
                self._burst_end = max(self._burst_end, tag.offset + pmt.to_long(tag.value))
            outputs[0][:count] = inputs[0][:count]
            self.busy_until = self.nitems_written(0) + count
            self.consume_each(count)
            return count
        count = min(_ZEROS_AT_ONCE, len(outputs[0]))
        outputs[0][:count] = 0
        return count
