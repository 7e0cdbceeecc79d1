"""No code: the data bits, interleaved."""

import dataclasses

import numpy as np

from ..arrays import Bits, Floats
from .code import State
from .interleaving import deinterleave, interleaver


@dataclasses.dataclass(frozen=True)
class Uncoded:
    most_passes = 1
    needs_true_llrs = False

    def sent_bits(self, data_bits: int) -> int:
        return data_bits

    def encode(self, data: Bits, channel_bits: int) -> Bits:
        return data.take(interleaver(data.shape[1], channel_bits), axis=1)

    def decode(self, llrs: Floats, data_bits: int, state: State) -> tuple[Bits, State]:
        combined = deinterleave(llrs, interleaver(data_bits, llrs.shape[1]), data_bits)
        return (combined > 0).view(np.uint8), (llrs,)

    def feedback(self, state: State) -> Floats:
        return np.zeros_like(state[0])
