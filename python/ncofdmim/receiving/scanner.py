"""Finds preambles at any level.

The stream is cut into blocks of one period, and each block's spectrum is compared with the
one before. Every bin is limited to unit size first, so the statistic has the same spread in
any noise, and a tone or a narrow signal counts for only the few bins that it fills. A
preamble repeats and then alternates; whatever only repeats cancels.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from ..arrays import Bins, Complexes, as_list, power
from ..frames.preamble import Preamble
from ..kernel import accelerated
from .history import History

# In standard deviations of the sums under noise. A false alarm costs one header decode.
_THRESHOLD = 3.2
# Bins this far below their block's mean are leakage, which the limiter must not raise.
LIMITER_FLOOR = 0.003
# A sine window leaves this much more variance than its bins' number suggests.
_WINDOW_VARIANCE = 1.5
# Products that are summed in each half of a preamble: the repeating, then the alternating.
_HALF = 3
# The product between the halves may straddle the change, so it is left out.
_SECOND_HALF = _HALF + 1
_BLOCKS = _SECOND_HALF + _HALF + 1
# A candidate must score higher than this many blocks on either side of it.
_RIVALS = 2

# Blocks that a candidate needs, from its own on: its statistic's, its rivals', and one more
# for the alignments that acquisition tries.
LOOKAHEAD = _BLOCKS + _RIVALS + 1
LOOKBACK = 3


class Candidate(NamedTuple):
    """Something like a preamble.

    Attributes:
        sample: the index of one within its first periods.
        phase_step: how far its phase advances in a period, in cycles.
    """

    sample: int
    phase_step: float


def limited(spectra: Complexes, floor: float = LIMITER_FLOOR) -> Complexes:
    """Scale each bin (..., P) to just under unit size."""
    level = power(spectra)
    level += floor * level.mean(axis=-1, keepdims=True) + np.float32(1e-30)
    scaled: Complexes = spectra * (1 / np.sqrt(level))
    return scaled


@accelerated
def block_products(blocks: Complexes, taper: Complexes, band: Bins, floor: float) -> Complexes:
    """(n - 1,) each tapered block's (n, P) limited spectrum times the last one's conjugate."""
    spectra = limited(scipy.fft.fft(blocks * taper), floor).take(band, axis=1)
    products: Complexes = (spectra[1:] * spectra[:-1].conj()).sum(axis=1)
    return products


class Scanner:
    """Judges each block of the stream once, however the stream arrives."""

    def __init__(self, preamble: Preamble) -> None:
        self._period, self._band = preamble.period, preamble.band
        self._window = np.sin(np.pi * (np.arange(self._period) + 0.5) / self._period).astype(
            np.complex64
        )
        variance = 2 * _HALF * self._band.size * _WINDOW_VARIANCE
        self._threshold = _THRESHOLD * np.sqrt(variance)
        self._next_block = -1

    @property
    def oldest_needed(self) -> int:
        return (self._next_block - LOOKBACK) * self._period

    def scan(self, history: History) -> list[Candidate]:
        """The candidates among the blocks that can newly be judged."""
        first, stop = self._next_block, history.end // self._period - LOOKAHEAD + 1
        if stop <= first:
            return []
        self._next_block = stop
        samples = history.read(
            (first - _RIVALS) * self._period, (stop + _RIVALS + _BLOCKS - 1) * self._period
        )
        products = sum(
            block_products(blocks, self._window, self._band, LIMITER_FLOOR)
            for blocks in samples.reshape(len(samples), -1, self._period)
        ) / np.sqrt(np.float32(len(samples)))
        halves = np.convolve(products, np.ones(_HALF, np.float32), "valid")
        repeating, alternating = halves[:-_SECOND_HALF], halves[_SECOND_HALF:]
        score = np.abs(repeating - alternating) - np.abs(repeating + alternating)
        peaks = [
            index
            for index in as_list(np.flatnonzero(score[_RIVALS:-_RIVALS] > self._threshold))
            if score[index : index + 2 * _RIVALS + 1].argmax() == _RIVALS
        ]
        steps = np.angle((repeating - alternating)[_RIVALS:][peaks]) / (2 * np.pi)
        return [
            Candidate((first + index) * self._period, step)
            for index, step in zip(peaks, as_list(steps), strict=True)
        ]
