"""From a candidate preamble to the start and frequency offset of its burst."""

import functools

import numpy as np
import scipy.fft

from ..arrays import AnyArray, Complexes, Doubles, Floats, Indices, as_list, power
from ..frames.preamble import SIGNS, Preamble
from ..kernel import accelerated
from .detector import Candidate, Sync, unwinding
from .history import History
from .scanner import CLICK, LIMITER_FLOOR, LOOKAHEAD, LOOKBACK, Scanner, block_products, limited

# Periods from a candidate's sample on. The first may begin before the burst.
_REPEATING, _ALTERNATING = slice(1, 4), slice(4, 8)
_ALIGNMENTS = 3
# Row a: the signs of the products of neighbouring periods, if the burst starts at period a.
_PATTERNS = np.array(
    [np.pad(SIGNS[1:] * SIGNS[:-1], (a, _ALIGNMENTS - 1 - a)) for a in range(_ALIGNMENTS)]
)
_WEAKEST_PATH = 0.15
# A spectrum's mean over its median tone is 1.44 in noise, and less with our signal in it.
_INTERFERED = 5
# The delay profile's mean square over its squared mean is 2 for chance, and rarely passes this.
_SHARP = 4.5


class PeriodicDetector(Scanner):
    """The `Detector` of the preamble that repeats."""

    def __init__(self, preamble: Preamble) -> None:
        super().__init__(preamble)
        self._preamble, self.start_doubt = preamble, preamble.period
        self.lookback, self.lookahead = LOOKBACK * preamble.period, LOOKAHEAD * preamble.period

    def forget(self) -> None:
        """It keeps nothing of the samples."""

    def acquire(self, history: History, candidates: list[Candidate]) -> list[Sync]:
        return acquire(self._preamble, history, candidates)


def acquire(preamble: Preamble, history: History, candidates: list[Candidate]) -> list[Sync]:
    """Refine what the scanner found."""
    period = preamble.period
    before = LOOKBACK * period
    places, fractions = map(np.array, zip(*(each[:2] for each in candidates), strict=True))
    spans = np.array([history.read(at - before, at + LOOKAHEAD * period) for at in as_list(places)])
    for span, candidate in zip(spans, candidates, strict=True):
        if len(candidate.antennas) < len(span):
            span[[n for n in range(len(span)) if n not in candidate.antennas]] = 0
    periods = spans.reshape(*spans.shape[:2], -1, period)[:, :, LOOKBACK:]

    is_interfered = _is_interfered(preamble, scipy.fft.fft(periods[:, :, _REPEATING]))
    spectra = _repeated_spectra(periods, fractions)
    shifts, delays, sharpness = _match_tones(preamble, spectra)

    # The scanner's block begins 0 to 1 periods into the burst, give or take one.
    firsts = before - 2 * period + delays
    matches = _match_signs(preamble, spans, firsts, (shifts + fractions) / period)
    matches *= np.exp(-2j * np.pi * fractions)[:, None]
    alignments = matches.real.argmax(axis=1)
    residues: Doubles = np.angle(matches[np.arange(len(matches)), alignments]) / (2 * np.pi)

    starts = places - before + firsts + alignments * period
    frequencies = (shifts + fractions + residues) / period
    return list(map(Sync, *map(as_list, (starts, frequencies, sharpness > _SHARP, is_interfered))))


def _unwinding(frequencies: AnyArray, length: int) -> Complexes:
    """(n, length) phasors that remove offsets (n,) given in cycles a sample."""
    return unwinding(np.outer(frequencies, np.arange(length)))


def _is_interfered(preamble: Preamble, spectra: Complexes) -> AnyArray:
    """(n,) from spectra (n, antennas, periods, P)."""
    powers, middle = power(spectra), preamble.tones.size // 2
    usual = np.partition(powers.take(preamble.tones, axis=3), middle)[..., middle]
    return np.asarray((powers.mean(axis=3) > _INTERFERED * usual).any(axis=(1, 2)))


def _repeated_spectra(periods: Complexes, fractions: Doubles) -> Complexes:
    """(n, antennas, P) of the repeating periods added up, with each bin limited to unit size."""
    # A period counts by the inverse of its power, so that a click spoils only its own.
    used = periods[:, :, : _ALTERNATING.stop]
    weights = 1 / (power(np.ascontiguousarray(used)).sum(axis=3) + np.float32(1e-30))
    # DC comes from the alternating periods, where the preamble itself cancels.
    trust = weights[..., _ALTERNATING] / weights[..., _ALTERNATING].sum(axis=2, keepdims=True)
    dc = (used[:, :, _ALTERNATING].mean(axis=3) * trust).sum(axis=2)
    gains = weights[..., _REPEATING] / weights[..., _REPEATING].max(axis=2, keepdims=True)
    turned = gains * _unwinding(fractions, gains.shape[2])[:, None]
    summed = ((used[:, :, _REPEATING] - dc[..., None, None]) * turned[..., None]).sum(axis=2)
    period = periods.shape[3]
    return limited(scipy.fft.fft(summed * _unwinding(fractions / period, period)[:, None]))


@functools.lru_cache(maxsize=16)
def _template(preamble: Preamble) -> Complexes:
    """(P,) the conjugate of the preamble's spectrum."""
    template = np.zeros(preamble.period, np.complex64)
    template[preamble.tones] = preamble.phasors.conj()
    return template


@accelerated
def sharpest_profiles(
    spectra: Complexes, template: Complexes, shifts: Indices
) -> tuple[Indices, Floats]:
    """The shift (n,) of spectra (n, antennas, P) at which their delay profiles are sharpest.

    Also returns those profiles (n, antennas, P): the power of the correlation with `template`.
    """
    bins = (np.arange(template.size) + shifts[:, None]) % template.size
    profiles = power(scipy.fft.ifft(spectra.take(bins, axis=2) * template))
    best = np.square(profiles).sum(axis=(1, 3)).argmax(axis=1)
    return shifts[best], profiles[np.arange(len(spectra)), :, best]


def _match_tones(preamble: Preamble, spectra: Complexes) -> tuple[Indices, Indices, Floats]:
    """Of spectra (n, antennas, P): the whole-bin offset, mean delay in 0..P-1, and sharpness.

    The right offset gathers the correlation into a few paths; a wrong one spreads it.
    """
    period, rows = preamble.period, np.arange(len(spectra))
    shifts, each = sharpest_profiles(spectra, _template(preamble), preamble.shifts)
    squares = np.square(each).sum(axis=2)
    sharpness = period * squares / (np.square(each.sum(axis=2)) + np.float32(1e-30))

    profiles = each.sum(axis=1)
    strongest = profiles.argmax(axis=1)
    near = np.arange(-preamble.echo_reach, preamble.echo_reach + 1)
    paths = profiles[rows[:, None], (strongest[:, None] + near) % period]
    paths = np.maximum(paths - _WEAKEST_PATH * paths.max(axis=1, keepdims=True), 0)
    centre = (paths * near).sum(axis=1) / (paths.sum(axis=1) + 1e-30)
    delays = (strongest + np.round(centre).astype(np.int64)) % period
    return shifts, delays, sharpness.max(axis=1)


def _match_signs(
    preamble: Preamble, spans: Complexes, firsts: Indices, frequencies: Doubles
) -> AnyArray:
    """(n, alignments) how well the periods from `firsts` on follow the preamble's signs."""
    period, count = preamble.period, SIGNS.size + _ALIGNMENTS - 1
    cut = [
        span[:, at : at + count * period] for span, at in zip(spans, as_list(firsts), strict=True)
    ]
    blocks = np.reshape(cut, (len(spans), -1, period)) * _unwinding(frequencies, period)[:, None]
    taper, tones = np.ones(period, np.float32), preamble.tones.astype(np.int32)
    products, *_ = block_products(blocks.reshape(-1, period), taper, tones, LIMITER_FLOOR, CLICK)
    # Each run's first product is with the run before it.
    within = products.reshape(*spans.shape[:2], count)[..., 1:].sum(axis=1)
    return np.asarray((within[:, None] * _PATTERNS).sum(axis=2), np.complex128)
