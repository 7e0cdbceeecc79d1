"""A noise-whitening filter that follows the noise over time and frequency.

An OFDM symbol's FFT has no taper, so a strong interferer leaks into every carrier. It must be
removed before that FFT. The filter works on short-time spectra X[t, k], which are taken through a
low-leakage taper. Let M[t, k] be the median power of bin k over the spectra around t, and M0[t] the
median of M across our band. Our own tones hop, and so move neither. The gain is

    G[t, k] = min(1, 2 M0[t] / M[t, k])^0.75.

The power 1/2 would whiten the noise. The power 1 would also weight our signal as a matched filter
does, but would smear it more.

An interferer that is keyed or that sweeps moves no median either. So a bin that is still far louder
than our signal can be gets a gain of 0, which is frequency-domain excision.
"""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft

from ...arrays import Complexes, Doubles, Floats, Indices, median, power
from ...config import Config
from ...frames.preamble import preamble_of
from ..ranking import quantile
from ..tapers import blackman_harris

# The taper's length in periods of the preamble. For `Config.radio()` that is two symbols.
_TAPER_PERIODS = 4
# Spectra that cover each sample. The taper's copies then add up to a constant.
_OVERLAP = 4
# Spectra that share one M: 2 s of HF audio. Fewer make M noisy, and more miss stations that start.
_BLOCK_SPECTRA = 64
# The M / M0 that is left alone. White noise seldom reaches it, and no single echo can pass it.
_TOLERATED = 2
# The exponent of the gain.
_STRENGTH = 0.75
# A spectrum's reference is this quantile of its bins in our band. Our own tones reach down to it,
# and several narrowband interferers do not.
_REFERENCE_QUANTILE = 0.8
# A bin of this many times the reference's power is excised. Our own tones and noise stay below it.
_EXCISED_RATIO = 16
# An MFSK tone stands alone, and so is spared up to this many times its power in the preamble.
_FADING_PEAK = 6
# Bins on either side that are excised too: the loud bins' own skirts, until the taper's main
# lobe has fallen to the noise. More would take too much of our signal.
_EXCISED_GUARD = 2


class OwnSignal(NamedTuple):
    """What the filter must spare.

    Attributes:
        frequency: our signal's offset, in cycles per sample.
        tone_power: the mean power of its MFSK tone, or 0 for a burst of many tones.
    """

    frequency: float
    tone_power: float = 0.0


class Whitener:
    """The filter for one Config.

    Attributes:
        margin: samples at either end of a stretch that it cannot filter.
    """

    def __init__(self, link: Config) -> None:
        preamble = preamble_of(link)
        self.margin = size = _TAPER_PERIODS * preamble.period
        self._taper = blackman_harris(size)
        self._tones = _TAPER_PERIODS * preamble.tones

    def removed(self, samples: Complexes, ours: OwnSignal) -> tuple[Complexes, Floats]:
        """The part (n,) of the samples that the filter takes away, and its G (spectra, bins)."""
        size, hop, taper_sum = self._taper.size, self._taper.size // _OVERLAP, self._taper.sum()
        spared = _FADING_PEAK * ours.tone_power * float(taper_sum) ** 2
        band = (self._tones + round(ours.frequency * size)) % size
        windows = np.lib.stride_tricks.sliding_window_view(samples, size)[::hop]
        hops = np.zeros((-(-samples.size // hop), hop), np.complex64)
        gains, first = np.empty(windows.shape, np.float32), 0
        for block in np.array_split(windows, max(round(len(windows) / _BLOCK_SPECTRA), 1)):
            spectra = scipy.fft.fft(block * self._taper, overwrite_x=True)
            own = gains[first : first + len(block)] = self._gains(power(spectra), band, spared)
            spectra *= (1 - own) * (hop / taper_sum)
            parts = scipy.fft.ifft(spectra, overwrite_x=True).reshape(len(block), _OVERLAP, hop)
            for index in range(_OVERLAP):
                hops[first + index :][: len(block)] += parts[:, index]
            first += len(block)
        return hops.ravel()[: samples.size], gains

    def tone_gains(
        self, gains: Floats, config: Config, windows: Indices, offsets: Doubles
    ) -> Floats:
        """The power gain (symbols, N) of each tone, from the G that `removed` gave.

        Args:
            windows: (symbols,) where each FFT window begins, in the samples that it was given.
            offsets: (symbols,) the frequency offset in each, in cycles per sample.
        """
        size, hop = self._taper.size, self._taper.size // _OVERLAP
        # A tone lasts one window, and is about one subcarrier spacing wide: take the mean of G at
        # two times and three frequencies within that.
        times = windows[:, None] + config.fft_len * np.array([0.25, 0.75])
        spectra = np.rint((times - size / 2) / hop).astype(np.int64).clip(0, len(gains) - 1)
        total = np.zeros((len(windows), config.num_carriers), np.float32)
        # The offset matters only to the nearest bin, and so has few values.
        shifts = np.rint(offsets * size).astype(np.int64)
        for shift in np.unique(shifts):
            chosen = shifts == shift
            both_times = gains[spectra[chosen, 0]] + gains[spectra[chosen, 1]]
            for spacings in (-1 / 3, 0, 1 / 3):
                bins = np.rint((config.carriers + spacings) * size / config.fft_len) + shift
                total[chosen] += both_times.take(bins.astype(np.int64) % size, axis=1)
        return np.asarray(np.square(total / 6))

    def _gains(self, powers: Floats, band: Indices, spared: float) -> Floats:
        """G (spectra, bins) of one block. No bin below the power `spared` is excised."""
        levels = quantile(powers[::2], 0.5, axis=0) + np.float32(1e-30)  # Neighbours are alike.
        tolerated = _TOLERATED * median(levels[band])
        gains = (tolerated / np.maximum(levels, tolerated)) ** _STRENGTH

        powers *= np.square(gains)
        reference = quantile(powers.take(band, axis=1), _REFERENCE_QUANTILE)[:, None]
        is_loud = powers > np.maximum(_EXCISED_RATIO * reference, spared)
        spectra, bins = np.divmod(np.flatnonzero(is_loud), levels.size)
        near = np.arange(-_EXCISED_GUARD, _EXCISED_GUARD + 1)
        every = np.tile(gains, (len(powers), 1))
        every[spectra[:, None], (bins[:, None] + near) % levels.size] = 0
        return np.asarray(every, np.float32)


whitener_of = functools.lru_cache(maxsize=16)(Whitener)
