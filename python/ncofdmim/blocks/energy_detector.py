"""Subcarrier energies to bits."""

import numpy as np

from ..arrays import AnyArray
from ..checks import one_of, whole
from ..config import Config, checked_config
from ..waveform.detection import RULES, detect
from ..waveform.soft import require_soft_bits, soft_bits
from .stream import PaddingBlock, Regrouper, symbols_in_buffer, vector_type

OUTPUTS = ("bits", "packed", "llr")


class energy_detector(PaddingBlock):
    """Vectors in, from each antenna; bits out.

    Args:
        output: "bits" (one a byte), "packed" (eight a byte, the last byte padded) or "llr"
            (floats from `soft_bits`, positive for 1).
        rule: as for `detect`. LLRs do not use it.
        antennas: the number of inputs, whose energies are added.
    """

    def __init__(
        self, config: Config, output: str = "bits", rule: str = "ml", antennas: int = 1
    ) -> None:
        checked_config(config)
        if one_of("output", output, OUTPUTS) == "llr":
            require_soft_bits(config)
        super().__init__(
            [vector_type(config)] * whole("antennas", antennas, 1, 64),
            [np.float32 if output == "llr" else np.uint8],
            symbols_in_buffer(config) * config.bits_per_symbol,
            Regrouper(8 if output == "packed" else 1, np.uint8),
        )
        self._config, self._output = config, output
        self.set_rule(rule)

    def set_rule(self, rule: str) -> None:
        self._rule = one_of("rule", rule, RULES)

    def _convert(self, inputs: list[AnyArray]) -> list[AnyArray]:
        received = inputs[0] if len(inputs) == 1 else np.stack(inputs)
        if self._output == "llr":
            return [soft_bits(self._config, received)]
        return [self._finish(self._groups.push(detect(self._config, received, self._rule)))]

    def _finish(self, group: AnyArray) -> AnyArray:
        return np.packbits(group) if self._output == "packed" else group

    def _place(self, index: int) -> int:
        return (self._groups.held.size + index * self._config.bits_per_symbol) // self._groups.size
