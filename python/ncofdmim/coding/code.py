"""The interface of a code."""

from collections.abc import Hashable
from typing import Protocol

from ..arrays import AnyArray, Bits, Floats

# What a decoder keeps between passes. Each array has a row for each field of the batch.
State = tuple[AnyArray, ...]


class Code(Hashable, Protocol):
    """Turns data bits into the channel bits that choose the tones.

    A log-likelihood ratio (LLR) is positive for 1.
    """

    @property
    def most_passes(self) -> int:
        """How often it is worth going round between the demapper and this decoder."""

    @property
    def needs_true_llrs(self) -> bool:
        """It sums likelihoods. Otherwise it takes the best path, and any scale will do."""

    def sent_bits(self, data_bits: int) -> int:
        """The fewest channel bits that carry so many data bits."""

    def encode(self, data: Bits, channel_bits: int) -> Bits:
        """(fields, data bits) to (fields, channel_bits), interleaved: `sent_bits` or more."""

    def decode(self, llrs: Floats, data_bits: int, state: State) -> tuple[Bits, State]:
        """One pass: LLRs (fields, channel bits) to (fields, data_bits). `state` starts empty."""

    def feedback(self, state: State) -> Floats:
        """Extrinsic LLRs (fields, channel bits) of the last pass, as the demapper's priors."""
