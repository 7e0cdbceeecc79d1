"""Finds preambles at any level.

The stream is cut into blocks of one period, and each block's spectrum is compared with the
one before. Every bin is limited to unit size first, so the statistic has the same spread in
any noise, and a tone or a narrow signal counts for only the few bins that it fills. A
preamble repeats and then alternates; whatever only repeats cancels.
"""

import cmath
import functools

import numpy as np
import scipy.fft

from ..arrays import AnyArray, Bins, Complexes, Floats, power
from ..frames.preamble import Preamble
from ..kernel import accelerated
from .detector import Candidate, antenna_choices, peaks_above
from .history import History
from .windows import blackman_harris, sine

# In standard deviations of the sums under noise. A false alarm costs one header decode.
_THRESHOLD = 3.2
# Bins this far below their block's mean are leakage, which the limiter must not raise.
LIMITER_FLOOR = 0.003
# A sample of this many times the power around it is a click. Noise has hardly any.
CLICK = 12
# A sine window leaves this much more variance than its bins' number suggests.
_WINDOW_VARIANCE = 1.5
# Something far stronger than our band leaks through that window. It shows in how little of a
# block the floor leaves, or, sooner, in the share of one bin. Such a block is judged again with a
# window that leaks less, and has more variance.
_DROWNED, _LOWERED, _PEAKED = 0.5, 0.9, 0.2
_SHELTERED_FLOOR, _SHELTERED_VARIANCE = 1e-9, 2.8
# There, a narrow signal's own swings must not count as clicks.
_SHELTERED_CLICK = 150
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


def limited(spectra: Complexes, floor: float = LIMITER_FLOOR) -> Complexes:
    """Scale each bin (..., P) to just under unit size."""
    level = power(spectra)
    level += floor * level.mean(axis=-1, keepdims=True) + np.float32(1e-30)
    scaled: Complexes = spectra * (1 / np.sqrt(level))
    return scaled


@accelerated
def block_products(
    blocks: Complexes, taper: Floats, band: Bins, floor: float, click: float
) -> tuple[Complexes, Floats, Floats]:
    """Of the limited spectra of tapered blocks (n, P), over the bins `band`.

    A sample counts as zero if its power is `click` times that of its block's quietest quarter.

    Returns:
        (n,) each one's product with the last one's conjugate, which is 0 for the first.
        (n,) each one's mean power, which is near 1 unless the floor holds it down.
        (n,) the share of each block's power that lies in its strongest bin, of all P.
    """
    powers = power(blocks)
    quietest = powers.reshape(len(blocks), 4, -1).mean(axis=2).min(axis=1, keepdims=True)
    blanked = np.where(powers > click * quietest, 0, blocks)
    whole = scipy.fft.fft(blanked * taper)
    peaks = power(whole).max(axis=1) / (power(whole).sum(axis=1) + np.float32(1e-30))
    spectra = limited(whole, floor).take(band, axis=1)
    products = np.zeros(len(blocks), np.complex64)
    products[1:] = (spectra[1:] * spectra[:-1].conj()).sum(axis=1)
    return products, power(spectra).mean(axis=1), peaks


class Scanner:
    """Judges each block of the stream once, however the stream arrives."""

    def __init__(self, preamble: Preamble) -> None:
        self._period, self._band = preamble.period, preamble.band
        self._window, self._shelter = sine(self._period), blackman_harris(self._period)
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
        each = [self._products(antenna.reshape(-1, self._period)) for antenna in samples]
        if len(each) > 1:
            each.append(np.sum(each, axis=0) * len(each) ** -0.5)
        products = np.array(each)
        count = products.shape[1] - _HALF + 1
        halves = functools.reduce(np.add, (products[:, n : n + count] for n in range(_HALF)))
        repeating, alternating = halves[:, :-_SECOND_HALF], halves[:, _SECOND_HALF:]
        matches = repeating - alternating
        scores = np.abs(matches) - np.abs(repeating + alternating)

        best, choices, candidates = scores.max(axis=0), antenna_choices(len(samples)), []
        for index in peaks_above(best, self._threshold, _RIVALS):
            choice = int(scores[:, index].argmax())
            phase_step = cmath.phase(matches[choice, index]) / (2 * np.pi)
            sample = (first + index - _RIVALS) * self._period
            candidates.append(Candidate(sample, phase_step, choices[choice]))
        return candidates

    def _products(self, blocks: Complexes) -> Complexes:
        """(n - 1,) of neighbouring blocks (n, P), each pair through the window that suits it."""
        products, kept, peaks = block_products(
            blocks, self._window, self._band, LIMITER_FLOOR, CLICK
        )
        if kept.min() < _LOWERED and (drowned := _is_drowned(kept, peaks)).any():
            pairs = np.append(False, drowned[1:] | drowned[:-1])
            needed = pairs | np.roll(pairs, -1)
            chosen = blocks if needed.all() else blocks[needed]
            again, *_ = block_products(
                chosen, self._shelter, self._band, _SHELTERED_FLOOR, _SHELTERED_CLICK
            )
            products[pairs] = again[pairs[needed]] * (_WINDOW_VARIANCE / _SHELTERED_VARIANCE) ** 0.5
        return products[1:]


def _is_drowned(kept: Floats, peaks: Floats) -> AnyArray:
    return np.asarray((kept < np.where(peaks > _PEAKED, _LOWERED, _DROWNED)) & (peaks > 0))
