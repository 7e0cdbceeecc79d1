"""Bursts to a steady stream, for a device that needs samples all the time."""

import time
from typing import Any

from ...arrays import AnyArray
from .bursts import BurstConverter

_NAP_SECONDS = 0.01


class SteadyStream(BurstConverter):
    """Puts zeros between bursts, never inside one.

    A driver sends only whole buffers, so without zeros a burst's end would wait for the next. They
    are paced by the clock, since a driver or a file may accept any number of them.

    Args:
        lead_seconds: how far the zeros run ahead of the output's turn.
    """

    def __init__(self, out_type: Any, rate: float, lead_seconds: float) -> None:
        super().__init__(out_type, rate)
        self._lead_seconds = lead_seconds

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0]

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        if self.written and (self._is_within_burst or inputs[0].size):
            return super()._work(inputs, outputs)
        if self.written:  # Even the first burst has its lead.
            time.sleep(_NAP_SECONDS)
        ahead = max(self._written_until - time.monotonic(), 0)
        wanted = round((self._lead_seconds + _NAP_SECONDS - ahead) * self._pace)
        count = min(max(wanted, 0), outputs[0].size)
        outputs[0][:count] = 0
        self._advance(count)
        return count
