"""Subcarrier energies to bits."""

import numpy as np

from ..arrays import AnyArray
from ..checks import checked_choice, checked_int
from ..config import Config, checked_config
from ..waveform.detection import RULES, detect
from ..waveform.soft import require_soft_bits, soft_bits
from .support.buffers import symbols_in_buffer, vector_type
from .support.grouping import GroupingBlock

OUTPUTS = ("bits", "packed", "llr")


class energy_detector(GroupingBlock):
    """Vectors in, from each antenna; bits out.

    Args:
        output: "bits" (one a byte), "packed" (eight a byte, the last byte padded) or "llr"
            (floats from `soft_bits`, positive for 1).
        rule: as for `detect`. LLRs do not use it.
        antennas: the number of inputs, whose energies are added.
    """

    _FED_BY = (("index_mapper",), ("ofdm_demodulator",))

    def __init__(
        self, config: Config, output: str = "bits", rule: str = "ml", antennas: int = 1
    ) -> None:
        checked_config(config)
        if checked_choice("output", output, OUTPUTS) == "llr":
            require_soft_bits(config)
        super().__init__(
            [vector_type(config)] * checked_int("antennas", antennas, 1, 64),
            [np.float32 if output == "llr" else np.uint8],
            symbols_in_buffer(config) * config.bits_per_symbol,
            group_size=8 if output == "packed" else 1,
            item_type=np.uint8,
        )
        self._config, self._output = config, output
        self.set_rule(rule)

    def set_rule(self, rule: str) -> None:
        self._rule = checked_choice("rule", rule, RULES)

    def _take(self, inputs: list[AnyArray]) -> None:
        received = inputs[0] if len(inputs) == 1 else np.stack(inputs)
        if self._output == "llr":
            self._outbox.add(soft_bits(self._config, received))
        else:
            self._regroup(detect(self._config, received, self._rule))

    def _take_groups(self, items: AnyArray) -> None:
        self._outbox.add(np.packbits(items) if self._output == "packed" else items)

    def _tag_place(self, index: int) -> int:
        return self._group_of(index * self._config.bits_per_symbol)
