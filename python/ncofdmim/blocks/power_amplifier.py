"""A model of a power amplifier."""

import math

import numpy as np

from ..arrays import AnyArray
from ..checks import checked_float
from ..waveform.amplifier import Rapp
from .support.stream import StreamBlock

_BUFFER_SAMPLES = 1 << 17


class power_amplifier(StreamBlock):
    """Samples through a Rapp model, whose gain for small signals is 1.

    Args:
        backoff_db: how far `input_power` lies below saturation.
        smoothness: Rapp's p. Higher is closer to a hard limiter.
        input_power: the mean power of the input, which the block does not measure.
    """

    def __init__(
        self, backoff_db: float = 6.0, smoothness: float = 3.0, input_power: float = 1.0
    ) -> None:
        super().__init__([np.complex64], [np.complex64], _BUFFER_SAMPLES)
        self.set_backoff_db(backoff_db)
        self.set_smoothness(smoothness)
        self.set_input_power(input_power)

    def set_backoff_db(self, backoff_db: float) -> None:
        self._backoff_db = checked_float("backoff_db", backoff_db, -60, 60)

    def set_smoothness(self, smoothness: float) -> None:
        self._model = Rapp(smoothness)

    def set_input_power(self, input_power: float) -> None:
        self._input_power = checked_float("input_power", input_power, 1e-20, 1e20)

    def _take(self, inputs: list[AnyArray]) -> None:
        saturation = math.sqrt(self._input_power * 10 ** (self._backoff_db / 10))
        with np.errstate(all="ignore"):
            driven = np.asarray(inputs[0] / saturation, np.complex64)
            self._outbox.add(self._model(driven) * saturation)
