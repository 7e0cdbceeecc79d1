"""Measures a burst's signal and noise powers, for the user, once its tones are known.

The signal is the mean energy of the active tones less that of the idle ones. The idle tones also
give the noise precisely, but with it the distortion of `flat` and the leakage of any interferer. So
the noise is measured in the preamble too, where our own signal can be removed:

- The periodic preamble cancels in the difference of neighbouring periods, however it is distorted.
- The MFSK preamble leaves most bins empty in each symbol.

Those spectra are taken through a low-leakage taper, and their loud bins are left out, so that a
narrowband interferer does not count. The preamble's figure is used where it is clearly the lower.
"""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft

from ...arrays import AnyArray, Bits, Complexes, Doubles, Floats, Indices, derotation, median, power
from ...config import Config
from ...frames.layout import Layout
from ...frames.preamble import SIGNS, Preamble
from ...frames.tone_preamble import TonePreamble
from ..bursts import Bursts
from ..tapers import blackman_harris
from .energies import cut_windows

# As a power ratio: 80 dB. It keeps the figure finite where there is no noise.
_LARGEST_SNR = 1e8
# The idle tones' noise over the preamble's, above which they hold more than noise. The preamble's
# figure has a standard deviation of 0.33 dB, and this is three of those.
_CLEARLY_MORE = 1.25
# A bin of this many times the median power holds an interferer. Averaged noise seldom reaches it.
_LOUD_BIN = 3
# Bins on either side of a tone that the taper's main lobe covers.
_MAIN_LOBE = 4


class Powers(NamedTuple):
    """(bursts,) mean powers: of the signal alone, and of the noise in the whole sample rate."""

    signal: Doubles
    noise: Doubles

    @property
    def snr_db(self) -> AnyArray:
        return np.asarray(10 * np.log10(self.signal / self.noise))

    @property
    def level_db(self) -> AnyArray:
        return np.asarray(10 * np.log10(self.signal))


def measured_powers(
    layout: Layout, config: Config, bursts: Bursts, energies: Floats, masks: Bits
) -> Powers:
    """At the antenna of each burst that has the best SNR.

    Args:
        config: the clusters of the symbols that are given.
        energies: (bursts, antennas, symbols, N).
        masks: (bursts, symbols, N) the tones that are on.
    """
    count, antennas = energies.shape[:2]
    is_on = masks.reshape(count, -1).astype(np.float32)
    flat, on_count = energies.reshape(count, antennas, -1), masks.shape[1] * config.num_active
    on = np.einsum("bat,bt->ba", flat, is_on).astype(np.float64) / on_count
    off = np.einsum("bat,bt->ba", flat, 1 - is_on).astype(np.float64) / (is_on.shape[1] - on_count)
    signal = np.maximum(on - off, 0) * config.num_active / config.fft_len**2

    idle_noise, preamble_noise = off / config.fft_len, _preamble_noise(layout, bursts)
    noise = np.where(idle_noise > _CLEARLY_MORE * preamble_noise, preamble_noise, idle_noise)
    # A silent antenna has no noise either, but that does not make it the best.
    noise = np.maximum(noise, signal / _LARGEST_SNR) + 1e-50
    best = np.arange(count), (signal / noise).argmax(axis=1)
    return Powers(np.maximum(signal[best], noise[best] / _LARGEST_SNR), noise[best])


def _preamble_noise(layout: Layout, bursts: Bursts) -> Doubles:
    """(bursts, antennas) in the whole sample rate."""
    preamble = layout.preamble
    if isinstance(preamble, Preamble):
        by_bin = _residue_of_periods(preamble, bursts)
    else:
        by_bin = _gaps_between_tones(preamble, bursts)
    is_quiet = by_bin <= _LOUD_BIN * median(by_bin)[..., None]
    return np.asarray((by_bin * is_quiet).sum(axis=2, dtype=np.float64) / is_quiet.sum(axis=2))


def _residue_of_periods(preamble: Preamble, bursts: Bursts) -> Floats:
    """The noise (bursts, antennas, bins) that is left when each period is taken from the next."""
    starts = preamble.period * np.arange(SIGNS.size)
    spectra = _spectra(bursts, starts, preamble.period, preamble.tones) * SIGNS[:, None]
    earlier, later = spectra[:, :, :-1], spectra[:, :, 1:]
    # What is left of the frequency offset turns every bin alike, but for those of an interferer.
    turn = median(np.angle((later * earlier.conj()).sum(axis=2)))
    residue = later - earlier * np.exp(1j * turn[..., None, None]).astype(np.complex64)
    return np.asarray(power(residue).mean(axis=2) / 2)


def _gaps_between_tones(preamble: TonePreamble, bursts: Bursts) -> Floats:
    """The noise (bursts, antennas, bins) in the symbols whose tone is far from each bin."""
    config = preamble.config
    starts = config.symbol_len * np.arange(preamble.tones.size) + config.cp_len
    spectra = _spectra(bursts, starts, config.fft_len, config.carriers)
    is_far = np.abs(config.carriers - preamble.tones[:, None]) > _MAIN_LOBE
    return np.asarray((power(spectra) * is_far).sum(axis=2) / is_far.sum(axis=0), np.float32)


def _spectra(bursts: Bursts, starts: Indices, size: int, bins: Indices) -> Complexes:
    """(bursts, antennas, windows, bins), in which white noise has its power per sample.

    Args:
        starts: (windows,) counted from each burst's first sample.
    """
    windows = bursts.spans[:, :1] + starts
    offsets = np.repeat(bursts.frequencies[:, :1], starts.size, axis=1)
    no_dc = np.zeros(len(windows), np.complex64)
    cut = np.stack(
        [cut_windows(each, bursts.spans, windows, offsets, no_dc, size) for each in bursts.samples],
        axis=1,
    )
    spectra = scipy.fft.fft(cut * _unit_taper(size), overwrite_x=True).take(bins, axis=3)
    # `cut_windows` starts each window's derotation anew.
    return np.asarray(spectra * derotation(offsets * starts)[:, None, :, None])


@functools.lru_cache(maxsize=16)
def _unit_taper(size: int) -> Complexes:
    taper = blackman_harris(size)
    return np.asarray(taper / np.linalg.norm(taper), np.complex64)
