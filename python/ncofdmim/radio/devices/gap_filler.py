"""The last block before the sink of a radio that knows nothing of bursts."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Complexes
from ...blocks.support.steady import SteadyStream
from ...frames.placement import Placement
from ...frames.upconversion import upconverted
from .upconverter import buffer_for

# How far the zeros run ahead of the air. It is the host's slack, and every burst's delay.
_LEAD_SECONDS = 0.1
# The radio's clock is taken to be this much slower than the host's, which is more than a real one
# is. A delay then cannot build up, and at worst the radio runs dry between two bursts.
_CLOCK_MARGIN = 200e-6


class gap_filler(SteadyStream):
    """As `upconverter`, with zeros between the bursts.

    Args:
        driver_buffer: only whole buffers of so many samples leave the driver.
    """

    def __init__(self, placement: Placement, rate: float, driver_buffer: int) -> None:
        lead_seconds = _LEAD_SECONDS + driver_buffer / rate
        super().__init__(np.complex64, rate * (1 - _CLOCK_MARGIN), lead_seconds)
        self._placement, self.buffer_samples = placement, buffer_for(rate)
        self._enlarge_output(self.buffer_samples)

    def _converted(self, burst: Complexes) -> Iterator[Complexes]:
        return upconverted(burst, self._placement)
