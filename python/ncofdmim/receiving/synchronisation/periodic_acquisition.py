"""From a candidate periodic preamble to the start and frequency offset of its burst.

The scanner gives the start to within a period or so, and the frequency offset less whole bins of a
period. Three steps give the rest.

1. The repeating periods are averaged, and their spectrum U[k] is hard-limited.
2. A matched filter, with the preamble's known tones T[k], gives a power delay profile for each
   whole-bin offset s:

       p[s, d] = |IFFT(U[k + s] conj(T[k]))[d]|^2

   The right s gathers the power into a few paths, so it has the largest sum of p^2. The centre of
   those paths is the start, less whole periods.
3. The correlations of neighbouring periods are matched against the preamble's signs, which tells
   the period. The angle of that match refines the offset. Where the carriers form a comb, a period
   repeats within itself, and this step also tells those aliases of the start apart.
"""

import functools

import numpy as np
import scipy.fft

from ...arrays import (
    AnyArray,
    Complexes,
    Doubles,
    Floats,
    Indices,
    as_list,
    derotation,
    median,
    power,
)
from ...frames.preamble import SIGNS, Preamble
from ...kernel import accelerated
from ..history import History
from .detector import Candidate, Sync
from .periodic_scanner import (
    IMPULSE_RATIO,
    LIMITER_FLOOR,
    LOOKAHEAD,
    LOOKBACK,
    PeriodicScanner,
    block_products,
    limited,
)

# Periods, from a candidate's sample on, that surely repeat. The first may begin before the burst.
_REPEATING = slice(1, 4)
# Those that alternate in sign, and so add up to nothing.
_ALTERNATING = slice(4, 8)
# Whole periods at which the burst may start: the scanner may be one late, or up to two early where
# a period is lost.
_ALIGNMENTS = 4
# Row a: the signs of the correlations of neighbouring periods, if the burst starts at period a.
_SIGN_PATTERNS = np.array(
    [np.pad(SIGNS[1:] * SIGNS[:-1], (a, _ALIGNMENTS - 1 - a)) for a in range(_ALIGNMENTS)]
)
# A share of the strongest path's power. Below it lie sidelobes and noise, which would bias timing.
_WEAKEST_PATH = 0.15
# A spectrum's mean power over that of its median tone is 1.44 in noise, and less with our signal
# in it. Above this, something else is there.
_INTERFERED_RATIO = 5
# The delay profile's mean square over its squared mean is 2 in noise, and rarely passes this.
_CONVINCING_KURTOSIS = 4.5
# A peak of the period's autocorrelation with this share of the main one's power is an alias: noise
# or an echo could make it the larger of the two.
_ALIAS_POWER = 0.8


class PeriodicDetector(PeriodicScanner):
    """The `Detector` of the preamble that repeats."""

    def __init__(self, preamble: Preamble) -> None:
        super().__init__(preamble)
        self._preamble, self.start_uncertainty = preamble, (_ALIGNMENTS - 2) * preamble.period
        self.lookback, self.lookahead = LOOKBACK * preamble.period, LOOKAHEAD * preamble.period

    def forget(self) -> None:
        """It keeps nothing of the samples."""

    def acquire(self, history: History, candidates: list[Candidate]) -> list[Sync]:
        preamble, period = self._preamble, self._preamble.period
        places = np.array([candidate.sample for candidate in candidates])
        fractions = np.array([candidate.fine_offset for candidate in candidates])
        spans = self._spans(history, candidates)
        periods = spans.reshape(*spans.shape[:2], -1, period)[:, :, LOOKBACK:]

        shifts, delays, kurtosis = _match_tones(preamble, _repeated_spectra(periods, fractions))
        is_interfered = _is_interfered(preamble, scipy.fft.fft(periods[:, :, _REPEATING]), shifts)

        # The scanner's block begins 0 to 1 periods into the burst, but see `_ALIGNMENTS`.
        lags, likenesses = _aliases(preamble)
        firsts = self.lookback - 2 * period + (delays + lags[:, None]) % period
        coarse = (shifts + fractions) / period
        matches = np.hstack([_match_signs(preamble, spans, each, coarse) for each in firsts])
        matches *= np.exp(-2j * np.pi * fractions)[:, None]
        best = (matches.real * likenesses.repeat(_ALIGNMENTS)).argmax(axis=1)
        rows = np.arange(len(matches))
        residues: Doubles = np.angle(matches[rows, best]) / (2 * np.pi)

        aliases, alignments = np.divmod(best, _ALIGNMENTS)
        starts = places - self.lookback + firsts[aliases, rows] + alignments * period
        frequencies = (shifts + fractions + residues) / period
        antennas = [candidate.antennas for candidate in candidates]
        columns = (starts, frequencies, kurtosis > _CONVINCING_KURTOSIS, is_interfered)
        return [Sync(*row) for row in zip(*map(as_list, columns), antennas, strict=True)]

    def _spans(self, history: History, candidates: list[Candidate]) -> Complexes:
        """(n, antennas, lookback + lookahead), with zeros for antennas that did not hear it."""
        spans = np.array(
            [history.read(c.sample - self.lookback, c.sample + self.lookahead) for c in candidates]
        )
        for span, candidate in zip(spans, candidates, strict=True):
            if len(candidate.antennas) < len(span):
                span[[n for n in range(len(span)) if n not in candidate.antennas]] = 0
        return spans


def _derotations(frequencies: AnyArray, length: int) -> Complexes:
    """(n, length) phasors that remove offsets (n,) given in cycles per sample."""
    return derotation(np.outer(frequencies, np.arange(length)))


def _is_interfered(preamble: Preamble, spectra: Complexes, shifts: Indices) -> AnyArray:
    """(n,) from spectra (n, antennas, periods, P), in which our tones are moved by `shifts`."""
    powers, tones = power(spectra), (preamble.tones + shifts[:, None]) % preamble.period
    medians = median(np.take_along_axis(powers, tones[:, None, None], axis=3))
    return np.asarray((powers.mean(axis=3) > _INTERFERED_RATIO * medians).any(axis=(1, 2)))


def _repeated_spectra(periods: Complexes, fractions: Doubles) -> Complexes:
    """Step 1: U (n, antennas, P), from periods (n, antennas, count, P) and offsets (n,) in bins."""
    # A period above the median counts by the inverse of its power, so that an impulse spoils only
    # its own. One below it counts no more for that, since it may be a dropout.
    used = periods[:, :, : _ALTERNATING.stop]
    powers = power(used).sum(axis=3)
    weights = 1 / (np.maximum(powers, median(powers)[..., None]) + np.float32(1e-30))
    # DC comes from the alternating periods, where the preamble itself cancels.
    shares = weights[..., _ALTERNATING] / weights[..., _ALTERNATING].sum(axis=2, keepdims=True)
    dc = (used[:, :, _ALTERNATING].mean(axis=3) * shares).sum(axis=2)
    gains = weights[..., _REPEATING] / weights[..., _REPEATING].max(axis=2, keepdims=True)
    in_phase = gains * _derotations(fractions, gains.shape[2])[:, None]
    summed = ((used[:, :, _REPEATING] - dc[..., None, None]) * in_phase[..., None]).sum(axis=2)
    period = periods.shape[3]
    return limited(scipy.fft.fft(summed * _derotations(fractions / period, period)[:, None]))


@functools.lru_cache(maxsize=16)
def _template(preamble: Preamble) -> Complexes:
    """(P,) conj(T)."""
    template = np.zeros(preamble.period, np.complex64)
    template[preamble.tones] = preamble.phasors.conj()
    return template


@functools.lru_cache(maxsize=16)
def _aliases(preamble: Preamble) -> tuple[Indices, Floats]:
    """The lags in 0..P-1 at which a period looks like itself, and how much, up to 1.

    Most Configs have the lag 0 alone.
    """
    likeness = power(scipy.fft.ifft(np.abs(_template(preamble)).astype(np.complex64)))
    likeness /= likeness[0]
    is_peak = (likeness >= np.roll(likeness, 1)) & (likeness > np.roll(likeness, -1))
    lags = np.flatnonzero(is_peak & (likeness > _ALIAS_POWER))
    return lags, likeness[lags]


@accelerated
def sharpest_profiles(
    spectra: Complexes, template: Complexes, shifts: Indices
) -> tuple[Indices, Floats]:
    """The best s (n,) among `shifts` for spectra U (n, antennas, P), and its p (n, antennas, P)."""
    bins = (np.arange(template.size) + shifts[:, None]) % template.size
    profiles = power(scipy.fft.ifft(spectra.take(bins, axis=2) * template))
    best = np.square(profiles).sum(axis=(1, 3)).argmax(axis=1)
    return shifts[best], profiles[np.arange(len(spectra)), :, best]


def _match_tones(preamble: Preamble, spectra: Complexes) -> tuple[Indices, Indices, Floats]:
    """Step 2: the whole-bin offset, the mean delay in 0..P-1, and the profile's kurtosis (n,)."""
    period, rows = preamble.period, np.arange(len(spectra))
    shifts, each = sharpest_profiles(spectra, _template(preamble), preamble.shifts)
    squares = np.square(each).sum(axis=2)
    kurtosis = period * squares / (np.square(each.sum(axis=2)) + np.float32(1e-30))

    profiles = each.sum(axis=1)
    strongest = profiles.argmax(axis=1)
    near = np.arange(-preamble.echo_reach, preamble.echo_reach + 1)
    paths = profiles[rows[:, None], (strongest[:, None] + near) % period]
    return shifts, (strongest + mean_delays(paths)) % period, kurtosis.max(axis=1)


def mean_delays(profiles: Floats) -> Indices:
    """(n,) the centre of the paths in power delay profiles (n, odd), counted from their middle."""
    lags = np.arange(profiles.shape[1]) - profiles.shape[1] // 2
    paths = np.maximum(profiles - _WEAKEST_PATH * profiles.max(axis=1, keepdims=True), 0)
    centres = (paths * lags).sum(axis=1) / (paths.sum(axis=1) + 1e-30)
    return np.asarray(np.round(centres), np.int64)


def _match_signs(
    preamble: Preamble, spans: Complexes, firsts: Indices, frequencies: Doubles
) -> AnyArray:
    """Step 3: (n, alignments) how well the periods from `firsts` on follow the preamble's signs."""
    period, count = preamble.period, SIGNS.size + _ALIGNMENTS - 1
    cut = [
        span[:, at : at + count * period] for span, at in zip(spans, as_list(firsts), strict=True)
    ]
    blocks = np.reshape(cut, (len(spans), -1, period)) * _derotations(frequencies, period)[:, None]
    no_taper, tones = np.ones(period, np.float32), preamble.tones.astype(np.int32)
    products, *_ = block_products(
        blocks.reshape(-1, period), no_taper, tones, LIMITER_FLOOR, IMPULSE_RATIO
    )
    # Each run's first product is with the run before it.
    within = products.reshape(*spans.shape[:2], count)[..., 1:].sum(axis=1)
    return np.asarray((within[:, None] * _SIGN_PATTERNS).sum(axis=2), np.complex128)
