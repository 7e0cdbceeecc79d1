"""The last block before a USRP's sink."""

from collections.abc import Iterator

import numpy as np
import pmt

from ...arrays import Complexes
from ...blocks.support.buffers import BUFFER_SAMPLES
from ...blocks.support.bursts import LENGTH_KEY, BurstConverter
from ...frames.placement import Placement
from ...frames.upconversion import upconverted, upconverted_length

# The sink's thread needs no Python, so it can go on for this long while Python is busy.
_BUFFER_SECONDS = 0.25


def buffer_for(rate: float) -> int:
    """In samples, between our last block and a radio of that rate."""
    return max(round(_BUFFER_SECONDS * rate), BUFFER_SAMPLES)


class upconverter(BurstConverter):
    """Tagged bursts at the link's rate in, and at the radio's `rate` and centre out.

    Attributes:
        buffer_samples: the size of the buffer between it and the radio.
    """

    def __init__(self, placement: Placement, rate: float) -> None:
        super().__init__(np.complex64)
        self._placement, self.buffer_samples = placement, buffer_for(rate)
        self._enlarge_output(self.buffer_samples)

    def _converted(self, burst: Complexes) -> Iterator[Complexes]:
        length = pmt.from_long(upconverted_length(burst.size, self._placement))
        self.add_item_tag(0, self.written, LENGTH_KEY, length)
        return upconverted(burst, self._placement)
