"""Finds the MFSK preamble, far below the noise and at any level, by non-coherent matched filtering.

A spectrum E[t, k] is taken every half symbol, on a grid of half a bin. The noise is followed over
time by G[t], each spectrum's geometric mean, and over frequency by H[t, k], a running median of
E / G in each bin. Our own tones hop, and so move neither. Each bin is softly limited against both:

    u[t, k] = E[t, k] / (E[t, k] + 12 G[t] H[t, k])

Each spectrum of u is then scaled to unit mean square, so that neither an interferer nor a loud
frame of many tones counts for much. For every start t and offset s, the score is the sum of u over
the preamble's known tones f[i]:

    sum over i of u[t + 2 i, f[i] + s]
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from ...arrays import Bins, Complexes, Floats, Indices, power
from ...frames.tone_preamble import SYMBOLS, TonePreamble
from ...kernel import accelerated
from ..history import History
from ..tapers import blackman_harris
from .detector import Candidate, antenna_choices, peaks_above

# Spectra in each symbol. The worst start then loses a quarter of a symbol.
SPECTRA_PER_SYMBOL = 2
# The limiter's knee, in noise levels: about 8 dB above the mean of noise, like our faintest tones.
_KNEE = 12
# In standard deviations of the score under noise. A frame of many tones passes it about once in
# a thousand, and `far` scores about 13 where its payload begins to fail.
_THRESHOLD = 7.8
# The mean of the scaled u under noise, found by simulation,
_NOISE_MEAN = 0.776
# and its standard deviation.
_NOISE_DEVIATION = 0.631
# A spectrum's mean over its geometric mean is 1.8 in noise. Above this, leakage from something
# strong sets G, and the spectrum is taken again through a Blackman-Harris taper.
_LEAKY_RATIO = 25
# H moves by up to half of this share with each spectrum, and so by 30 dB in 25 symbols.
_LEVEL_STEP = 0.3
# H counts as 1 within this factor of it. White noise keeps it there, and so pays nothing for it.
_LEVEL_TOLERANCE = 1.6
# H stays above this: 10 dB down, so that it soon recovers when the band changes.
_LOWEST_LEVEL = 0.1
# And below this: 40 dB up, where the limiter has long taken over.
_HIGHEST_LEVEL = 1e4
# Spectra on either side that a candidate must top, so that one preamble gives one candidate.
_PEAK_GUARD = 3
# Spectra from a preamble's first to its last.
_SPAN = (SYMBOLS - 1) * SPECTRA_PER_SYMBOL

# The constants that `tone_scores` needs.
LIMITER = (_KNEE, _LEAKY_RATIO, _LEVEL_STEP, _LEVEL_TOLERANCE, _LOWEST_LEVEL, _HIGHEST_LEVEL)


class _Kept(NamedTuple):
    """What one scan leaves for the next.

    Attributes:
        spectra: (antennas, `_SPAN`, bins) the last of u.
        levels: (antennas, bins) H.
        sums, offsets: (choices, 2 `_PEAK_GUARD`) of the last starts, which await their guard.
    """

    spectra: Floats
    levels: Floats
    sums: Floats
    offsets: Bins


class ToneScanner:
    """Judges each start once, however the stream arrives."""

    def __init__(self, preamble: TonePreamble) -> None:
        self._preamble, config = preamble, preamble.config
        self._size, self._symbol = config.fft_len, config.symbol_len
        self._reach = math.ceil(2 * preamble.reach) + 1  # in half bins, as the next two
        lowest = 2 * int(preamble.tones.min()) - self._reach
        band = np.arange(lowest, 2 * preamble.tones.max() + self._reach + 1)
        self._band = (band % (2 * self._size)).astype(np.int32)
        self._firsts = (2 * preamble.tones - self._reach - lowest).astype(np.int32)
        self._low_leakage_taper = blackman_harris(self._size)
        self.lookback = self._place(_PEAK_GUARD)
        self.lookahead = self._place(_SPAN + _PEAK_GUARD) + self._size + 1
        self._next_spectrum = -SPECTRA_PER_SYMBOL
        self._kept: _Kept | None = None

    def _place(self, index: int) -> int:
        return index * self._symbol // SPECTRA_PER_SYMBOL

    @property
    def _first_kept(self) -> int:
        return self._next_spectrum - _SPAN - 2 * _PEAK_GUARD

    @property
    def oldest_needed(self) -> int:
        return self._place(self._first_kept) - self.lookback

    def forget(self) -> None:
        self._kept = None

    def scan(self, history: History) -> list[Candidate]:
        stop = ((history.end - self._size) * SPECTRA_PER_SYMBOL) // self._symbol + 1
        if stop <= self._next_spectrum:
            return []
        starts = np.arange(self._next_spectrum, stop) * self._symbol // SPECTRA_PER_SYMBOL
        samples = history.read(int(starts[0]), int(starts[-1]) + self._size)
        choices = antenna_choices(len(samples))
        kept = self._kept or _Kept(
            spectra=np.zeros((len(samples), _SPAN, self._band.size), np.float32),
            levels=np.ones((len(samples), self._band.size), np.float32),
            sums=np.zeros((len(choices), 2 * _PEAK_GUARD), np.float32),
            offsets=np.zeros((len(choices), 2 * _PEAK_GUARD), np.int32),
        )
        search = (
            self._low_leakage_taper,
            self._band,
            self._firsts,
            SPECTRA_PER_SYMBOL,
            2 * self._reach + 1,
        )
        sums, offsets, spectra, levels = tone_scores(
            samples, starts - starts[0], kept.spectra, kept.levels, *search, LIMITER
        )
        sums, offsets = np.hstack((kept.sums, sums)), np.hstack((kept.offsets, offsets))
        candidates = self._peaks(sums, offsets, choices)
        waiting = slice(-2 * _PEAK_GUARD, None)
        self._kept = _Kept(spectra, levels, sums[:, waiting], offsets[:, waiting])
        self._next_spectrum = stop
        return candidates

    def _peaks(
        self, sums: Floats, offsets: Bins, choices: list[tuple[int, ...]]
    ) -> list[Candidate]:
        terms = SYMBOLS * np.array([[len(used)] for used in choices])
        scores, candidates = (sums - terms * _NOISE_MEAN) / (np.sqrt(terms) * _NOISE_DEVIATION), []
        for index in peaks_above(scores.max(axis=0), _THRESHOLD, guard=_PEAK_GUARD):
            choice = int(scores[:, index].argmax())
            offset = (int(offsets[choice, index]) - self._reach) / 2
            candidates.append(
                Candidate(self._place(self._first_kept + index), offset, choices[choice])
            )
        return candidates


@accelerated
def tone_scores(
    samples: Complexes,
    starts: Indices,
    earlier: Floats,
    levels: Floats,
    taper: Floats,
    band: Bins,
    firsts: Bins,
    hops: int,
    width: int,
    limiter: tuple[float, ...],
) -> tuple[Floats, Bins, Floats, Floats]:
    """How well a preamble ends in each window, at its best of `width` offsets.

    Args:
        samples: (antennas, length), with windows at `starts` (n,).
        earlier: (antennas, (symbols - 1) hops, bins) u before those.
        levels: (antennas, bins) H before those.
        taper: for a window that leaks without one.
        band: (bins,) the half bins of a spectrum.
        firsts: (symbols,) the first of those for each symbol. Symbols lie `hops` spectra apart.
        limiter: see `LIMITER`.

    Returns:
        (choices, n) the best score, for each of `antenna_choices`.
        (choices, n) its offset.
        `earlier` and `levels`, for the next call.
    """
    knee, leaky_ratio, step, tolerance, lowest, highest = limiter
    windows = samples[:, starts[:, None] + np.arange(taper.size)]
    spectra, means = _relative_spectra(windows, band)
    is_leaky = means >= leaky_ratio
    spectra[is_leaky] = _relative_spectra(windows[is_leaky] * taper, band)[0]
    for spectrum in spectra.swapaxes(0, 1):
        believed = np.clip(1, levels / tolerance, levels * tolerance)
        excess = spectrum / (spectrum + levels) - 0.5
        levels = (levels * (1 + step * excess)).clip(lowest, highest)
        spectrum /= spectrum + knee * believed
        spectrum /= np.sqrt(np.square(spectrum).mean(axis=1, keepdims=True)) + np.float32(1e-30)

    spectra = np.concatenate((earlier, spectra), axis=1)
    sums = np.sum(
        [spectra[:, hops * i :][:, : starts.size, at : at + width] for i, at in enumerate(firsts)],
        axis=0,
    )
    if len(sums) > 1:
        sums = np.concatenate((sums, sums.sum(axis=0, keepdims=True)))
    offsets = sums.argmax(axis=2).astype(np.int32)
    return sums.max(axis=2), offsets, spectra[:, starts.size :], levels


def _relative_spectra(windows: Complexes, band: Bins) -> tuple[Floats, Floats]:
    """E / G (..., bins) of windows (..., size), and (...) its mean over all the FFT's bins."""
    energies = power(scipy.fft.fft(windows, 2 * windows.shape[-1]))
    chosen = energies.take(band, axis=-1)
    # A float's bits are nearly its logarithm, so this is nearly the geometric mean.
    logarithms = chosen.view(np.int32).mean(axis=-1, keepdims=True)
    geometric = logarithms.astype(np.int32).view(np.float32) + np.float32(1e-30)
    return chosen / geometric, energies.mean(axis=-1) / geometric[..., 0]
