"""Finds the periodic preamble at any level, by delay-and-correlate on hard-limited spectra.

This is Schmidl and Cox's autocorrelation, taken bin by bin. The stream is cut into blocks of one
period, with spectra Y[m, k], and each block is correlated with the one before it:

    U[m, k] = Y[m, k] / |Y[m, k]|
    c[m] = sum over the band's bins k of U[m, k] conj(U[m - 1, k])

The preamble's periods first repeat and then alternate in sign. With R the sum of three c[m] in its
first half and A the sum of three in its second, the score is

    |R - A| - |R + A|.

Whatever only repeats, such as DC or a steady tone, has A = R and so scores below zero. Limiting
each bin gives the score the same spread in any noise (a constant false-alarm rate), and lets a
narrowband interferer count for only the few bins that it fills. The angle of R - A is the
frequency offset, less whole bins.
"""

import cmath
import functools

import numpy as np
import scipy.fft

from ...arrays import AnyArray, Bins, Complexes, Floats, power
from ...frames.preamble import Preamble
from ...kernel import accelerated
from ..history import History
from ..tapers import blackman_harris, sine
from .detector import Candidate, antenna_choices, peaks_above

# In standard deviations of R - A under noise. It is low, since a false alarm costs only one
# attempt at a header.
_THRESHOLD = 3.2
# A share of a block's mean bin power. Bins below it are leakage, which the limiter must not raise.
LIMITER_FLOOR = 0.003
# A sample with this many times the power around it is impulse noise, and is blanked. Gaussian
# noise hardly ever passes it.
IMPULSE_RATIO = 12
# The variance of c[m] through a sine taper, over what independent bins would give.
_SINE_VARIANCE = 1.5

# A signal far stronger than ours leaks over the whole band through the sine taper. Such a block is
# correlated again through a Blackman-Harris taper. The sign of it is that the limiter's floor holds
# the band's mean |U|^2 below this,
_LEAKY_POWER = 0.5
# or below this,
_SUSPECT_POWER = 0.9
# while one bin has over this share of the block's power.
_SUSPECT_PEAK_SHARE = 0.2
# `LIMITER_FLOOR` for that taper, whose sidelobes are at -92 dB.
_LOW_LEAKAGE_FLOOR = 1e-9
# `_SINE_VARIANCE` for it: its main lobe is wider.
_LOW_LEAKAGE_VARIANCE = 2.8
# `IMPULSE_RATIO` for it: a narrowband signal's own swings must not be blanked.
_LOW_LEAKAGE_IMPULSE_RATIO = 150

# Correlations that are summed in each of R and A. Nine periods hold no more at every alignment.
_HALF = 3
# Blocks from R's first to A's first. The one between may straddle the change, and is left out.
_SECOND_HALF = _HALF + 1
# Blocks that one score covers.
_BLOCKS = _SECOND_HALF + _HALF + 1
# Blocks on either side that a candidate must top, so that one preamble gives one candidate.
_PEAK_GUARD = 2

# Blocks that a candidate needs from its own on: its score's, its guard's, and one more for the
# alignments that acquisition tries.
LOOKAHEAD = _BLOCKS + _PEAK_GUARD + 1
# Blocks before its own: the earliest alignment, and one for that alignment's first correlation.
LOOKBACK = 3


def limited(spectra: Complexes, floor: float = LIMITER_FLOOR) -> Complexes:
    """U of spectra Y (..., P): each bin scaled to just under unit size."""
    level = power(spectra)
    level += floor * level.mean(axis=-1, keepdims=True) + np.float32(1e-30)
    scaled: Complexes = spectra * (1 / np.sqrt(level))
    return scaled


@accelerated
def block_products(
    blocks: Complexes, taper: Floats, band: Bins, floor: float, impulse_ratio: float
) -> tuple[Complexes, Floats, Floats]:
    """Correlate neighbouring blocks (n, P) over the bins `band`.

    A sample is blanked if its power is `impulse_ratio` times that of its block's quietest quarter.

    Returns:
        (n,) c[m], which is 0 for the first.
        (n,) each block's mean |U|^2, which is near 1 unless the floor holds it down.
        (n,) the share of each block's power that lies in its strongest bin, of all P.
    """
    powers = power(blocks)
    quietest = powers.reshape(len(blocks), 4, -1).mean(axis=2).min(axis=1, keepdims=True)
    blanked = np.where(powers > impulse_ratio * quietest, 0, blocks)
    whole = scipy.fft.fft(blanked * taper)
    peak_shares = power(whole).max(axis=1) / (power(whole).sum(axis=1) + np.float32(1e-30))
    spectra = limited(whole, floor).take(band, axis=1)
    products = np.zeros(len(blocks), np.complex64)
    products[1:] = (spectra[1:] * spectra[:-1].conj()).sum(axis=1)
    return products, power(spectra).mean(axis=1), peak_shares


class PeriodicScanner:
    """Scores each block of the stream once, however the stream arrives."""

    def __init__(self, preamble: Preamble) -> None:
        self._period, self._band = preamble.period, preamble.band
        self._taper = sine(self._period)
        self._low_leakage_taper = blackman_harris(self._period)
        variance = 2 * _HALF * self._band.size * _SINE_VARIANCE
        self._threshold = _THRESHOLD * np.sqrt(variance)
        self._next_block = -1

    @property
    def oldest_needed(self) -> int:
        return (self._next_block - LOOKBACK) * self._period

    def scan(self, history: History) -> list[Candidate]:
        """The candidates among the blocks that can newly be scored."""
        first, stop = self._next_block, history.end // self._period - LOOKAHEAD + 1
        if stop <= first:
            return []
        self._next_block = stop
        samples = history.read(
            (first - _PEAK_GUARD) * self._period, (stop + _PEAK_GUARD + _BLOCKS - 1) * self._period
        )
        each = [self._products(antenna.reshape(-1, self._period)) for antenna in samples]
        if len(each) > 1:
            each.append(np.sum(each, axis=0) * len(each) ** -0.5)
        products = np.array(each)  # a row for each of `antenna_choices`
        count = products.shape[1] - _HALF + 1
        halves = functools.reduce(np.add, (products[:, n : n + count] for n in range(_HALF)))
        repeating, alternating = halves[:, :-_SECOND_HALF], halves[:, _SECOND_HALF:]
        matches = repeating - alternating
        scores = np.abs(matches) - np.abs(repeating + alternating)

        choices, candidates = antenna_choices(len(samples)), []
        for index in peaks_above(scores.max(axis=0), self._threshold, guard=_PEAK_GUARD):
            choice = int(scores[:, index].argmax())
            fine_offset = cmath.phase(matches[choice, index]) / (2 * np.pi)
            sample = (first + index - _PEAK_GUARD) * self._period
            candidates.append(Candidate(sample, fine_offset, choices[choice]))
        return candidates

    def _products(self, blocks: Complexes) -> Complexes:
        """c[m] (n - 1,) of blocks (n, P), each pair through the taper that suits it."""
        products, powers, peak_shares = block_products(
            blocks, self._taper, self._band, LIMITER_FLOOR, IMPULSE_RATIO
        )
        if powers.min() < _SUSPECT_POWER and (is_leaky := _is_leaky(powers, peak_shares)).any():
            is_spoilt = np.append(False, is_leaky[1:] | is_leaky[:-1])
            is_needed = is_spoilt | np.roll(is_spoilt, -1)
            again, *_ = block_products(
                blocks if is_needed.all() else blocks[is_needed],
                self._low_leakage_taper,
                self._band,
                _LOW_LEAKAGE_FLOOR,
                _LOW_LEAKAGE_IMPULSE_RATIO,
            )
            same_spread = (_SINE_VARIANCE / _LOW_LEAKAGE_VARIANCE) ** 0.5
            products[is_spoilt] = again[is_spoilt[is_needed]] * same_spread
        return products[1:]


def _is_leaky(powers: Floats, peak_shares: Floats) -> AnyArray:
    """(n,) from the last two results of `block_products`. A silent block is not."""
    least = np.where(peak_shares > _SUSPECT_PEAK_SHARE, _SUSPECT_POWER, _LEAKY_POWER)
    return np.asarray((powers < least) & (peak_shares > 0))
