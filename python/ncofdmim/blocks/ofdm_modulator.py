"""IFFT and cyclic prefix."""

import numpy as np

from ..arrays import AnyArray
from ..config import Config, checked_config
from ..waveform.ofdm import modulate
from .stream import StreamBlock, symbols_in_buffer, vector_type


class ofdm_modulator(StreamBlock):
    """Vectors in, `symbol_len` samples for each out."""

    def __init__(self, config: Config) -> None:
        samples = symbols_in_buffer(checked_config(config)) * config.symbol_len
        super().__init__([vector_type(config)], [np.complex64], samples)
        self._config = config

    def _convert(self, inputs: list[AnyArray]) -> list[AnyArray]:
        return [modulate(self._config, inputs[0])]

    def _place(self, index: int) -> int:
        return index * self._config.symbol_len
