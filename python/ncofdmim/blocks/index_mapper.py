"""Bits to active subcarriers."""

import numpy as np

from ..arrays import AnyArray
from ..config import Config, checked_config
from ..waveform.codebook import map_bits
from ..waveform.shapes import first_non_bit
from .stream import PaddingBlock, Regrouper, symbols_in_buffer, vector_type


class index_mapper(PaddingBlock):
    """Bits in, vectors of N zeros and ones out. A last partial symbol is padded with zeros.

    Args:
        packed: each input byte holds eight bits, most significant first, instead of one.
    """

    def __init__(self, config: Config, packed: bool = False) -> None:
        groups = Regrouper(checked_config(config).bits_per_symbol, np.uint8)
        super().__init__([np.uint8], [vector_type(config)], symbols_in_buffer(config), groups)
        self._config = config
        self._packed = bool(packed)

    def _convert(self, inputs: list[AnyArray]) -> list[AnyArray]:
        bits = np.unpackbits(inputs[0]) if self._packed else inputs[0]
        if (index := first_non_bit(bits)) is not None:
            self._fail(
                ValueError(
                    f"input item {self.nitems_read(0) + index} is {bits[index]}, not a bit of "
                    "0 or 1; for bytes, set packed=True"
                )
            )
            bits = bits[:index]
        return [self._finish(self._groups.push(bits))]

    def _finish(self, group: AnyArray) -> AnyArray:
        return map_bits(self._config, group)

    def _place(self, index: int) -> int:
        return (self._groups.held.size + index * (8 if self._packed else 1)) // self._groups.size
