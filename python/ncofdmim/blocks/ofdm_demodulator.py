"""Cyclic prefix removal and FFT."""

import numpy as np

from ..arrays import AnyArray
from ..config import Config, checked_config
from ..waveform.ofdm import checked_advance, demodulate
from .stream import PaddingBlock, Regrouper, symbols_in_buffer, vector_type


class ofdm_demodulator(PaddingBlock):
    """Samples in, starting at a symbol; vectors out. A last partial symbol is padded.

    Args:
        advance: as for `demodulate`.
    """

    def __init__(self, config: Config, advance: int | None = None) -> None:
        groups = Regrouper(checked_config(config).symbol_len, np.complex64)
        super().__init__([np.complex64], [vector_type(config)], symbols_in_buffer(config), groups)
        self._config = config
        self._advance = checked_advance(config, advance)

    def _convert(self, inputs: list[AnyArray]) -> list[AnyArray]:
        return [self._finish(self._groups.push(inputs[0]))]

    def _finish(self, group: AnyArray) -> AnyArray:
        return demodulate(self._config, group, advance=self._advance)

    def _place(self, index: int) -> int:
        return (self._groups.held.size + index) // self._groups.size
