"""Tagged bursts to a steady stream, for a radio that knows nothing of bursts."""

import time

from ...arrays import AnyArray
from ...frames.placement import Placement
from .upconverter import upconverter

# How far the zeros run ahead of the air. It is the host's slack, and every burst's delay.
LEAD_SECONDS = 0.1
_NAP_SECONDS = 0.01
# The radio's clock is taken to be this much slower than the host's, which is more than a real one
# is. A delay then cannot build up, and at worst the radio runs dry between two bursts.
_CLOCK_MARGIN = 200e-6


class gap_filler(upconverter):
    """Puts zeros between bursts, never inside one.

    A driver sends only whole buffers, so without zeros a burst's end would wait for the next. They
    are paced by the clock, since a driver may accept seconds of them.

    Args:
        driver_buffer: the samples in one of those buffers.

    Attributes:
        busy_samples: the output's length at the end of the last burst so far.
        busy_until: when that sample's turn comes, on the clock `time.monotonic`.
    """

    def __init__(self, placement: Placement, rate: float, driver_buffer: int) -> None:
        super().__init__(placement, rate)
        self._rate = rate * (1 - _CLOCK_MARGIN)
        self._lead = LEAD_SECONDS + driver_buffer / rate
        self._written_until = self.busy_until = 0.0
        self.busy_samples = 0

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0]

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        if not self.written:  # Even the first burst has its lead.
            return self._fill(outputs[0])
        if self._unwritten or inputs[0].size:
            return super()._work(inputs, outputs)
        time.sleep(_NAP_SECONDS)
        return self._fill(outputs[0])

    def _fill(self, room: AnyArray) -> int:
        ahead = max(self._written_until - time.monotonic(), 0)
        count = min(max(round((self._lead + _NAP_SECONDS - ahead) * self._rate), 0), room.size)
        room[:count] = 0
        self._advance(count)
        return count

    def _note_written(self, count: int) -> None:
        self._advance(count)
        self.busy_samples, self.busy_until = self.written, self._written_until

    def _advance(self, count: int) -> None:
        self.written += count
        self._written_until = max(self._written_until, time.monotonic()) + count / self._rate
