"""A digital down-converter, from the samples that a radio gave to the link's own.

It undoes a swap of I and Q, multiplies by exp(-2 pi j v n) to move the link's centre v to 0 Hz, and
resamples through a polyphase low-pass filter.
"""

import math
from collections.abc import Iterator

from ..arrays import Complexes
from ..frames.placement import Placement
from ..waveform.resampling import Resampler, Shifter

# Samples that each later step takes at once, which bounds their memory: 8 MiB an antenna.
_SAMPLES_AT_ONCE = 1 << 20


class FrontEnd:
    """Does nothing to samples that need nothing.

    Attributes:
        lag: link samples by which the output trails the input.
    """

    def __init__(self, placement: Placement, antennas: int) -> None:
        self._swap_iq, self._ratio = placement.swap_iq, placement.ratio
        self._steps: list[Shifter | Resampler] = []
        self.lag = 0
        if placement.shift:
            self._steps.append(Shifter(-placement.shift))
        if (ratio := self._ratio) != 1:
            resampler = Resampler(
                ratio, placement.cutoff / ratio, placement.transition / ratio, antennas
            )
            self._steps.append(resampler)
            self.lag = math.ceil((resampler.lookahead + 1) / ratio)

    def pieces(self, samples: Complexes) -> Iterator[Complexes]:
        """The link's samples for the next ones given (antennas, n), in pieces of bounded size."""
        step = math.ceil(_SAMPLES_AT_ONCE * min(float(self._ratio), 1))
        for first in range(0, samples.shape[1], step):
            piece = samples[:, first : first + step]
            if self._swap_iq:
                piece = piece.conj()  # Swapping is that and a quarter turn, which we ignore.
            for each in self._steps:
                piece = each.push(piece)
            yield piece

    def given_index(self, link_index: int) -> int:
        """The index, among the samples given, of one of the link's."""
        return round(max(link_index, 0) * self._ratio)
