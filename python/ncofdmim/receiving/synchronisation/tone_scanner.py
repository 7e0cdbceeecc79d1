"""Finds the MFSK preamble, far below the noise and at any level, by non-coherent matched filtering.

A spectrum E[t, k] is taken every half symbol, on a grid of half a bin. Each bin is compared with
the spectrum's own noise level G[t], its geometric mean, and is softly limited:

    u[t, k] = E[t, k] / (E[t, k] + 12 G[t])

Each spectrum of u is then scaled to unit mean square, so that neither an interferer nor a loud
frame of many tones counts for much. For every start t and offset s, the score is the sum of u over
the preamble's known tones f[i]:

    sum over i of u[t + 2 i, f[i] + s]
"""

import math

import numpy as np
import scipy.fft

from ...arrays import Bins, Complexes, Floats, Indices, power
from ...frames.tone_preamble import SYMBOLS, TonePreamble
from ...kernel import accelerated
from ..history import History
from ..tapers import blackman_harris
from .detector import Candidate, antenna_choices, peaks_above

# Spectra in each symbol. The worst start then loses a quarter of a symbol.
HOPS = 2
# The limiter's knee, in noise levels: about 8 dB above the mean of noise, like our faintest tones.
_KNEE = 12
# In standard deviations of the score under noise. Frames of many tones seldom pass it, and `far`
# scores twice as much where its payload fails.
_THRESHOLD = 6.8
# The mean of the scaled u under noise, found by simulation,
_NOISE_MEAN = 0.776
# and its standard deviation.
_NOISE_DEVIATION = 0.631
# A spectrum's mean over its geometric mean is 1.8 in noise. Above this, leakage from something
# strong sets G, and the spectrum is taken again through a Blackman-Harris taper.
_LEAKY_RATIO = 25
# Spectra on either side that a candidate must top, so that one preamble gives one candidate.
_PEAK_GUARD = 3
# Spectra from a preamble's first to its last.
_SPAN = (SYMBOLS - 1) * HOPS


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
        self._next_spectrum = -HOPS
        # The last spectra, and the last starts' sums and offsets, which await their guard.
        self._kept: tuple[Floats, Floats, Bins] | None = None

    def _place(self, index: int) -> int:
        return index * self._symbol // HOPS

    @property
    def _first_kept(self) -> int:
        return self._next_spectrum - _SPAN - 2 * _PEAK_GUARD

    @property
    def oldest_needed(self) -> int:
        return self._place(self._first_kept) - self.lookback

    def forget(self) -> None:
        self._kept = None

    def scan(self, history: History) -> list[Candidate]:
        stop = ((history.end - self._size) * HOPS) // self._symbol + 1
        if stop <= self._next_spectrum:
            return []
        starts = np.arange(self._next_spectrum, stop) * self._symbol // HOPS
        samples = history.read(int(starts[0]), int(starts[-1]) + self._size)
        choices = antenna_choices(len(samples))
        spectra, old_sums, old_offsets = self._kept or (
            np.zeros((len(samples), _SPAN, self._band.size), np.float32),
            np.zeros((len(choices), 2 * _PEAK_GUARD), np.float32),
            np.zeros((len(choices), 2 * _PEAK_GUARD), np.int32),
        )
        search = self._low_leakage_taper, self._band, self._firsts, HOPS, 2 * self._reach + 1
        sums, offsets, spectra = tone_scores(
            samples, starts - starts[0], spectra, *search, _KNEE, _LEAKY_RATIO
        )
        sums, offsets = np.hstack((old_sums, sums)), np.hstack((old_offsets, offsets))
        candidates = self._peaks(sums, offsets, choices)
        self._kept = spectra, sums[:, -2 * _PEAK_GUARD :], offsets[:, -2 * _PEAK_GUARD :]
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
    taper: Floats,
    band: Bins,
    firsts: Bins,
    hops: int,
    width: int,
    knee: float,
    leaky_ratio: float,
) -> tuple[Floats, Bins, Floats]:
    """How well a preamble ends in each window, at its best of `width` offsets.

    Args:
        samples: (antennas, length), with windows at `starts` (n,).
        earlier: (antennas, (symbols - 1) hops, bins) the spectra before those.
        taper: the taper of a window whose mean bin is `leaky_ratio` times its G.
        band: (bins,) the half bins of a spectrum.
        firsts: (symbols,) the first of those for each symbol. Symbols lie `hops` spectra apart.

    Returns:
        (choices, n) the best sum of limited energies, for each of `antenna_choices`.
        (choices, n) its offset.
        `earlier`, for the next call.
    """
    sums, latest = [], []
    for own, before in zip(samples, earlier, strict=True):
        windows = own[starts[:, None] + np.arange(taper.size)]
        new, ratios = _limited_spectra(windows, band, knee)
        again = ratios >= leaky_ratio
        new[again] = _limited_spectra(windows[again] * taper, band, knee)[0]
        spectra = np.concatenate((before, new))
        parts = (spectra[hops * i :][: starts.size, at : at + width] for i, at in enumerate(firsts))
        sums.append(sum(parts))
        latest.append(spectra[starts.size :])
    each = np.array([*sums, sum(sums)] if len(sums) > 1 else sums)
    return each.max(axis=2), each.argmax(axis=2).astype(np.int32), np.array(latest)


def _limited_spectra(windows: Complexes, band: Bins, knee: float) -> tuple[Floats, Floats]:
    """Limited energies (n, bins), and (n,) the mean of all bins over G."""
    energies = power(scipy.fft.fft(windows, 2 * windows.shape[1]))
    chosen = energies.take(band, axis=1)
    # A float's bits are nearly its logarithm, so this is nearly the geometric mean.
    logarithms = chosen.view(np.int32).mean(axis=1, keepdims=True)
    levels = logarithms.astype(np.int32).view(np.float32) + np.float32(1e-30)
    limited = chosen / (chosen + knee * levels)
    spread = np.sqrt(np.square(limited).mean(axis=1, keepdims=True)) + np.float32(1e-30)
    return limited / spread, energies.mean(axis=1) / levels[:, 0]
