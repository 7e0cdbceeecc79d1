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
_LARGEST_REPORTED_SNR = 1e8
# The idle tones' noise over the preamble's, above which they hold more than noise. The preamble's
# figure has a standard deviation of 0.3 dB, and this is nearly three of those.
_CLEARLY_MORE = 1.2
# A bin of this many times the median power holds an interferer. Averaged noise seldom reaches it.
_LOUD_BIN = 3
# The same for a carrier's idle tones, of which a header may have only one.
_LOUD_CARRIER = 8
# Bins on either side of a tone that the taper's main lobe covers.
_MAIN_LOBE = 4

# For each half of the preamble's periods but the last, the sign with which it comes again.
_HALF_SIGNS = np.repeat(SIGNS[1:] * SIGNS[:-1], 2)
# The windows of one period, by their first half, that come again whole.
_REPEATED = np.flatnonzero(_HALF_SIGNS[1:] == _HALF_SIGNS[:-1])
_REPEAT_SIGNS = _HALF_SIGNS[_REPEATED]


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
    layout: Layout,
    config: Config,
    bursts: Bursts,
    energies: Floats,
    masks: Bits,
    gains: Floats | None = None,
) -> Powers:
    """At the antenna of each burst that has the best SNR.

    Args:
        config: the clusters of the symbols that are given.
        bursts: as they came, even if the energies are of cleaned ones.
        energies: (bursts, antennas, symbols, N).
        masks: (bursts, symbols, N) the tones that are on.
        gains: shaped as the energies, the power gain that cleaning gave each tone.
    """
    active, idle = _tone_means(energies, masks, gains)
    signal = active * config.num_active / config.fft_len**2
    idle_noise, preamble_noise = idle / config.fft_len, _preamble_noise(layout, bursts)
    noise = np.where(idle_noise > _CLEARLY_MORE * preamble_noise, preamble_noise, idle_noise)
    # A silent antenna has no noise either, but that does not make it the best.
    noise = np.maximum(noise, signal / _LARGEST_REPORTED_SNR) + 1e-50
    best = np.arange(len(signal)), (signal / noise).argmax(axis=1)
    return Powers(np.maximum(signal[best], noise[best] / _LARGEST_REPORTED_SNR), noise[best])


def _tone_means(energies: Floats, masks: Bits, gains: Floats | None) -> tuple[Doubles, Doubles]:
    """(bursts, antennas) the signal's energy in an active tone, and the energy of an idle one."""

    def by_carrier(values: Floats, chosen: Floats) -> Doubles:
        return np.asarray(np.einsum("bask,bsk->bak", values, chosen), np.float64)

    is_on = masks.astype(np.float32)
    on_counts = is_on.sum(axis=1)[:, None]
    off_counts = masks.shape[1] - on_counts
    idle_sums = by_carrier(energies, 1 - is_on)
    # A carrier that is never idle takes the mean of the rest.
    overall = idle_sums.sum(axis=2, keepdims=True) / off_counts.sum(axis=2, keepdims=True)
    idle = np.where(off_counts > 0, idle_sums / np.maximum(off_counts, 1), overall)

    # Carriers count alike, but for those that hold an interferer.
    active_sums = by_carrier(energies, is_on)
    harmless = _LOUD_CARRIER * median(idle)[..., None] + 1e-50
    weights = np.square(np.minimum(harmless / (idle + 1e-50), 1))
    passed = on_counts if gains is None else by_carrier(gains, is_on)
    excess = (weights * (active_sums - on_counts * idle)).sum(axis=2)
    return (
        np.maximum(excess, 0) / ((weights * passed).sum(axis=2) + 1e-50),
        (weights * idle_sums).sum(axis=2) / (weights * off_counts).sum(axis=2),
    )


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
    # The taper gives little weight to a window's ends, so the windows overlap by half.
    halves = np.arange(2 * SIGNS.size - 1)
    spectra = _spectra(bursts, preamble.period // 2 * halves, preamble.period, preamble.tones)
    earlier, later = spectra[:, :, _REPEATED], spectra[:, :, _REPEATED + 2] * _REPEAT_SIGNS[:, None]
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
