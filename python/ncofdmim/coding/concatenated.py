"""Format 2's code: a weak recursive code, an interleaver, and a doped accumulator.

The demapper is itself an inner code, so a weak outer one lets the loop converge at a lower SNR
than K=7 does. The accumulator makes the whole recursive, which takes the error floor away.
"""

import dataclasses
import functools
import math
from fractions import Fraction

import numpy as np

from ..arrays import Bins, Bits, Floats
from . import accumulator, recursive
from .code import State
from .interleaving import interleaver


@dataclasses.dataclass(frozen=True)
class Concatenated:
    """A `Code`.

    Attributes:
        rate, spare_bits: so many data bits for each sent one, and then some more, which a short
            packet needs far more than a long one.
        doping: every so-manyth sent bit is the accumulator's.
    """

    rate: Fraction
    spare_bits: int
    doping: int
    most_passes = 40
    needs_true_llrs = True

    def sent_bits(self, data_bits: int) -> int:
        return math.ceil((data_bits + recursive.MEMORY) / self.rate) + self.spare_bits

    def encode(self, data: Bits, channel_bits: int) -> Bits:
        sources = _sources(data.shape[1] + recursive.MEMORY, channel_bits)
        coded = recursive.encode_recursive(data).take(sources, axis=1)
        return accumulator.encode(coded, self.doping)

    def decode(self, llrs: Floats, data_bits: int, state: State) -> tuple[Bits, State]:
        steps = data_bits + recursive.MEMORY
        inner = (
            accumulator.decode_doped(llrs, state[1], self.doping, False)
            if state
            else self._direct(llrs)
        )
        data, outer = recursive.decode(inner, _sources(steps, llrs.shape[1]), steps)
        return (data[:, :data_bits] > 0).view(np.uint8), (llrs, outer)

    def feedback(self, state: State) -> Floats:
        return accumulator.decode_doped(state[0], state[1], self.doping, True)

    def _direct(self, llrs: Floats) -> Floats:
        """With nothing known of the bits that were replaced, the accumulator adds nothing."""
        direct = llrs.copy()
        direct[:, self.doping - 1 :: self.doping] = 0
        return direct


@functools.lru_cache(maxsize=64)
def _sources(steps: int, channel_bits: int) -> Bins:
    """(channel_bits,) which of the outer code's bits each carries. Only parity is punctured."""
    parities = min(channel_bits - steps, steps)
    sent = np.concatenate((2 * np.arange(steps), 2 * (np.arange(parities) * steps // parities) + 1))
    return np.asarray(sent[interleaver(sent.size, channel_bits)], np.int32)
