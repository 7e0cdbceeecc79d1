"""The last block before an SDR's sink: one for a USRP, and one for radios without bursts."""

from collections.abc import Iterator

import numpy as np
import pmt

from ...arrays import Complexes
from ...blocks.support.buffers import BUFFER_SAMPLES
from ...blocks.support.bursts import LENGTH_KEY, BurstConverter
from ...blocks.support.steady import SteadyStream
from ...frames.placement import Placement
from ...frames.upconversion import upconverted, upconverted_length

# The sink's thread needs no Python, so it can go on for this long while Python is busy.
_BUFFER_SECONDS = 0.25
# How far the zeros run ahead of the air. It is the host's slack, and every burst's delay.
_LEAD_SECONDS = 0.1
# The radio's clock is taken to be this much slower than the host's, which is more than a real one
# is. A delay then cannot build up, and at worst the radio runs dry between two bursts.
_CLOCK_MARGIN = 200e-6


def _buffer_for(rate: float) -> int:
    """In samples, between our last block and a radio of that rate."""
    return max(round(_BUFFER_SECONDS * rate), BUFFER_SAMPLES)


class upconverter(BurstConverter):
    """Tagged bursts at the link's rate in, and at the radio's `rate` and centre out.

    Attributes:
        buffer_samples: the size of the buffer between it and the radio.
    """

    def __init__(self, placement: Placement, rate: float) -> None:
        super().__init__(np.complex64, rate)
        self._placement, self.buffer_samples = placement, _buffer_for(rate)
        self._enlarge_output(self.buffer_samples)

    def _converted(self, burst: Complexes) -> Iterator[Complexes]:
        length = pmt.from_long(upconverted_length(burst.size, self._placement))
        self.add_item_tag(0, self.written, LENGTH_KEY, length)
        return upconverted(burst, self._placement)


class gap_filler(SteadyStream):
    """As `upconverter`, with zeros between the bursts.

    Args:
        driver_buffer: only whole buffers of so many samples leave the driver.
    """

    def __init__(self, placement: Placement, rate: float, driver_buffer: int) -> None:
        lead_seconds = _LEAD_SECONDS + driver_buffer / rate
        super().__init__(np.complex64, rate * (1 - _CLOCK_MARGIN), lead_seconds)
        self._placement, self.buffer_samples = placement, _buffer_for(rate)
        self._enlarge_output(self.buffer_samples)

    def _converted(self, burst: Complexes) -> Iterator[Complexes]:
        return upconverted(burst, self._placement)
