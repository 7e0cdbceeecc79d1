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
        placement: the one in use.
        lag: link samples by which the output trails the input.
        given: the number of samples that it has been given.
    """

    def __init__(self, placement: Placement, antennas: int) -> None:
        self._antennas = antennas
        self.given = self._made = 0
        self.retune(placement)

    def retune(self, placement: Placement) -> None:
        """Treat the next samples so. The few that the old filter still holds are lost."""
        self.placement = placement
        self._swap_iq, self._ratio = placement.swap_iq, placement.ratio
        self._given_before, self._made_before = self.given, self._made
        self._steps: list[Shifter | Resampler] = []
        self.lag = 0
        if placement.shift:
            self._steps.append(Shifter(-placement.shift))
        if (ratio := self._ratio) != 1:
            resampler = Resampler(
                ratio, placement.cutoff / ratio, placement.transition / ratio, self._antennas
            )
            self._steps.append(resampler)
            self.lag = math.ceil((resampler.lookahead + 1) / ratio)

    def pieces(self, samples: Complexes) -> Iterator[Complexes]:
        """The link's samples for the next ones given (antennas, n), in pieces of bounded size."""
        step = math.ceil(_SAMPLES_AT_ONCE * min(float(self._ratio), 1))
        self.given += samples.shape[1]
        for first in range(0, samples.shape[1], step):
            piece = samples[:, first : first + step]
            if self._swap_iq:
                piece = piece.conj()  # Swapping is that and a quarter turn, which we ignore.
            for each in self._steps:
                piece = each.push(piece)
            self._made += piece.shape[1]
            yield piece

    def given_index(self, link_index: int) -> int:
        """The index, among the samples given, of one of the link's since the last `retune`."""
        return self._given_before + round(max(link_index - self._made_before, 0) * self._ratio)
