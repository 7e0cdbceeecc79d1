"""Bits to active subcarriers."""

import numpy as np

from ..arrays import AnyArray
from ..config import Config
from ..waveform.codebook import map_bits
from ..waveform.shapes import first_non_bit
from .support.buffers import symbols_in_buffer, vector_type
from .support.grouping import GroupingBlock


class index_mapper(GroupingBlock):
    """Bits in, vectors of N zeros and ones out. A last partial symbol is padded with zeros.

    Args:
        packed: each input byte holds eight bits, most significant first, instead of one.
    """

    def __init__(self, config: Config, packed: bool = False) -> None:
        outputs, items = [vector_type(config)], symbols_in_buffer(config)
        super().__init__([np.uint8], outputs, items, config.bits_per_symbol, np.uint8)
        self._config = config
        self._packed = bool(packed)

    def _take(self, inputs: list[AnyArray]) -> None:
        bits = np.unpackbits(inputs[0]) if self._packed else inputs[0]
        if (index := first_non_bit(bits)) is not None:
            self._fail(
                ValueError(
                    f"input item {self.nitems_read(0) + index} is {bits[index]}, not a bit of "
                    "0 or 1; for bytes, set packed=True"
                )
            )
            bits = bits[:index]
        self._regroup(bits)

    def _take_groups(self, items: AnyArray) -> None:
        self._outbox.add(map_bits(self._config, items))

    def _tag_place(self, index: int) -> int:
        return self._group_of(index * (8 if self._packed else 1))
