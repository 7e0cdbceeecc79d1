"""From a candidate preamble to the start and frequency offset of its burst."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from ..arrays import AnyArray, Complexes, Doubles, Indices, power
from .history import History
from .preamble import SIGNS, Preamble
from .scanner import LOOKAHEAD, LOOKBACK, limited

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


def unwinding(frequencies: AnyArray, length: int) -> Complexes:
    """(n, length) phasors that remove offsets (n,) given in cycles a sample."""
    angles = np.multiply.outer(-2 * np.pi * frequencies, np.arange(length)).astype(np.float32)
    phasors = np.empty(angles.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors


def acquire(
    preamble: Preamble, history: History, candidates: list[int], turns: Complexes
) -> list[Sync]:
    """Refine what the scanner found."""
    period = preamble.period
    before = LOOKBACK * period
    spans = np.array([history.read(at - before, at + LOOKAHEAD * period) for at in candidates])
    # DC comes from the alternating periods, where the preamble itself cancels.
    spans -= spans[:, before + _REPEATS * period :][:, : 4 * period].mean(axis=1, keepdims=True)

    fractions = np.angle(turns).astype(np.float64) / (2 * np.pi)
    repeats = spans[:, before : before + _REPEATS * period]
    repeats = repeats * unwinding(fractions / period, repeats.shape[1])
    spectra = limited(scipy.fft.fft(repeats.reshape(-1, _REPEATS, period).sum(axis=1)))
    shifts, delays = _match_tones(preamble, spectra)

    # The scanner's block begins 0 to 1 periods into the burst, give or take one.
    firsts = before - 2 * period + delays
    count = SIGNS.size + _ALIGNMENTS - 1
    periods = np.array(
        [span[first : first + count * period] for span, first in zip(spans, firsts, strict=True)]
    ).reshape(-1, count, period)
    periods *= unwinding((shifts + fractions) / period, period)[:, None]
    tones = limited(scipy.fft.fft(periods, overwrite_x=True)).take(preamble.tones, axis=2)
    products = (tones[:, 1:] * tones[:, :-1].conj()).sum(axis=2)
    matches = (products[:, None] * _PATTERNS).sum(axis=2) * np.exp(-2j * np.pi * fractions)[:, None]
    alignments = matches.real.argmax(axis=1)
    residues: Doubles = np.angle(matches[np.arange(len(matches)), alignments]) / (2 * np.pi)

    starts = np.array(candidates) - before + firsts + alignments * period
    frequencies = (shifts + fractions + residues) / period
    return list(map(Sync, starts.tolist(), frequencies.tolist()))


def _match_tones(preamble: Preamble, spectra: Complexes) -> tuple[Indices, Indices]:
    """The whole-bin offset (n,) and the mean delay (n,) in 0..P-1 of spectra (n, P).

    The right offset gathers the correlation into a few paths; a wrong one spreads it.
    """
    period, rows = preamble.period, np.arange(len(spectra))
    matched = np.zeros((len(spectra), preamble.shifts.size, period), np.complex64)
    shifted = spectra.take(preamble.tones + preamble.shifts[:, None], axis=1, mode="wrap")
    matched[..., preamble.tones] = shifted * preamble.phasors.conj()
    profiles = power(scipy.fft.ifft(matched, overwrite_x=True))
    best = np.square(profiles).sum(axis=2).argmax(axis=1)

    profiles = profiles[rows, best]
    strongest = profiles.argmax(axis=1)
    near = np.arange(-preamble.echo_reach, preamble.echo_reach + 1)
    paths = profiles[rows[:, None], (strongest[:, None] + near) % period]
    paths = np.maximum(paths - _WEAKEST_PATH * paths.max(axis=1, keepdims=True), 0)
    centre = (paths * near).sum(axis=1) / (paths.sum(axis=1) + 1e-30)
    return preamble.shifts[best], (strongest + np.round(centre).astype(np.int64)) % period
