"""From a candidate preamble to the start and frequency offset of its burst."""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft

from ..arrays import AnyArray, Complexes, Doubles, Indices, as_list, power
from ..frames.preamble import SIGNS, Preamble
from .history import History
from .scanner import LIMITER_FLOOR, LOOKAHEAD, LOOKBACK, Candidate, block_products, limited

_REPEATS = 4
_ALIGNMENTS = 3
# Row a: the signs of the products of neighbouring periods, if the burst starts at period a.
_PATTERNS = np.array(
    [np.pad(SIGNS[1:] * SIGNS[:-1], (a, _ALIGNMENTS - 1 - a)) for a in range(_ALIGNMENTS)]
)
_WEAKEST_PATH = 0.15


class Sync(NamedTuple):
    """Where a burst is.

    Attributes:
        start: index of its first sample.
        frequency: its offset in cycles a sample.
    """

    start: int
    frequency: float


def _unwinding(frequencies: AnyArray, length: int) -> Complexes:
    """(n, length) phasors that remove offsets (n,) given in cycles a sample."""
    angles = np.multiply.outer(-2 * np.pi * frequencies, np.arange(length)).astype(np.float32)
    phasors = np.empty(angles.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors


def acquire(preamble: Preamble, history: History, candidates: list[Candidate]) -> list[Sync]:
    """Refine what the scanner found."""
    period = preamble.period
    before = LOOKBACK * period
    places, fractions = map(np.array, zip(*candidates, strict=True))
    spans = np.array([history.read(at - before, at + LOOKAHEAD * period) for at in as_list(places)])
    periods = spans.reshape(*spans.shape[:2], -1, period)[:, :, LOOKBACK:]
    # DC comes from the alternating periods, where the preamble itself cancels.
    spans -= periods[:, :, _REPEATS : 2 * _REPEATS].mean(axis=(2, 3))[..., None]

    # The first block may begin before the burst, in something far louder.
    aligned = periods[:, :, 1:_REPEATS] * _unwinding(fractions, _REPEATS - 1)[:, None, :, None]
    summed = aligned.sum(axis=2) * _unwinding(fractions / period, period)[:, None]
    shifts, delays = _match_tones(preamble, limited(scipy.fft.fft(summed)))

    # The scanner's block begins 0 to 1 periods into the burst, give or take one.
    firsts = before - 2 * period + delays
    length = (SIGNS.size + _ALIGNMENTS - 1) * period
    tapers, tones = (
        _unwinding((shifts + fractions) / period, period),
        preamble.tones.astype(np.int32),
    )
    products = np.array(
        [
            sum(
                block_products(blocks, taper, tones, LIMITER_FLOOR)
                for blocks in span[:, first : first + length].reshape(len(span), -1, period)
            )
            for span, first, taper in zip(spans, as_list(firsts), tapers, strict=True)
        ]
    )
    matches = (products[:, None] * _PATTERNS).sum(axis=2) * np.exp(-2j * np.pi * fractions)[:, None]
    alignments = matches.real.argmax(axis=1)
    residues: Doubles = np.angle(matches[np.arange(len(matches)), alignments]) / (2 * np.pi)

    starts = places - before + firsts + alignments * period
    frequencies = (shifts + fractions + residues) / period
    return list(map(Sync, as_list(starts), as_list(frequencies)))


@functools.lru_cache(maxsize=16)
def _matching_tables(preamble: Preamble) -> tuple[Indices, Complexes]:
    """The bins (shifts, P) that undo each offset, and the conjugate of the preamble's spectrum."""
    template = np.zeros(preamble.period, np.complex64)
    template[preamble.tones] = preamble.phasors.conj()
    return (np.arange(preamble.period) + preamble.shifts[:, None]) % preamble.period, template


def _match_tones(preamble: Preamble, spectra: Complexes) -> tuple[Indices, Indices]:
    """The whole-bin offset (n,) and the mean delay (n,) in 0..P-1 of spectra (n, antennas, P).

    The right offset gathers the correlation into a few paths; a wrong one spreads it.
    """
    period, rows = preamble.period, np.arange(len(spectra))
    bins, template = _matching_tables(preamble)
    matched = spectra.take(bins, axis=2)
    matched *= template
    profiles = power(scipy.fft.ifft(matched, overwrite_x=True)).sum(axis=1)
    best = np.einsum("nsd,nsd->ns", profiles, profiles).argmax(axis=1)

    profiles = profiles[rows, best]
    strongest = profiles.argmax(axis=1)
    near = np.arange(-preamble.echo_reach, preamble.echo_reach + 1)
    paths = profiles[rows[:, None], (strongest[:, None] + near) % period]
    paths = np.maximum(paths - _WEAKEST_PATH * paths.max(axis=1, keepdims=True), 0)
    centre = (paths * near).sum(axis=1) / (paths.sum(axis=1) + 1e-30)
    return preamble.shifts[best], (strongest + np.round(centre).astype(np.int64)) % period
