"""A model of an ionospheric path."""

import functools

import numpy as np

from ..arrays import AnyArray
from ..waveform.watterson import Watterson
from .support.stream import StreamBlock

_BUFFER_SAMPLES = 1 << 15


class hf_channel(StreamBlock):
    """Complex samples through Watterson fading (ITU-R F.1487), with a mean gain of 1 and no noise.

    Args:
        profile: one of `FADING_PROFILES`, such as "hf-poor".
        sample_rate: in Hz.
        seed: picks the fading. Every run with one seed has the same.
    """

    def __init__(
        self, profile: str = "hf-poor", sample_rate: float = 4000, *, seed: int = 0
    ) -> None:
        super().__init__([np.complex64], [np.complex64], _BUFFER_SAMPLES)
        self._new_channel = functools.partial(Watterson, profile, sample_rate, seed=seed)
        self._channel = self._new_channel()

    def _reset(self) -> None:
        super()._reset()
        self._channel = self._new_channel()

    def _take(self, inputs: list[AnyArray]) -> None:
        self._outbox.add(self._channel.push(inputs[0]))
