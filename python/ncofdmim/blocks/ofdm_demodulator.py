"""Cyclic prefix removal and FFT."""

import numpy as np

from ..arrays import AnyArray
from ..config import Config
from ..waveform.ofdm import checked_advance, demodulate
from .support.buffers import symbols_in_buffer, vector_type
from .support.grouping import GroupingBlock


class ofdm_demodulator(GroupingBlock):
    """Samples in, starting at a symbol; vectors out. A last partial symbol is padded.

    Args:
        advance: as for `demodulate`.
    """

    _FED_BY = (("ofdm_modulator",), ("frame_sync",))

    def __init__(self, config: Config, advance: int | None = None) -> None:
        outputs, items = [vector_type(config)], symbols_in_buffer(config)
        super().__init__([np.complex64], outputs, items, config.symbol_len, np.complex64)
        self._config = config
        self._advance = checked_advance(config, advance)

    def _take_groups(self, items: AnyArray) -> None:
        self._outbox.add(demodulate(self._config, items, advance=self._advance))

    def _tag_place(self, index: int) -> int:
        return self._group_of(index)
