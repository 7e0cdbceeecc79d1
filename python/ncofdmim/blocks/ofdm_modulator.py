"""IFFT and cyclic prefix."""

import numpy as np

from ..arrays import AnyArray
from ..config import Config
from ..waveform.ofdm import modulate
from .support.buffers import symbols_in_buffer, vector_type
from .support.stream import StreamBlock


class ofdm_modulator(StreamBlock):
    """Vectors in, `symbol_len` samples for each out."""

    _FED_BY = (("index_mapper",),)

    def __init__(self, config: Config) -> None:
        samples = symbols_in_buffer(config) * config.symbol_len
        super().__init__([vector_type(config)], [np.complex64], samples)
        self._config = config

    def _take(self, inputs: list[AnyArray]) -> None:
        self._outbox.add(modulate(self._config, inputs[0]))

    def _tag_place(self, index: int) -> int:
        return index * self._config.symbol_len
