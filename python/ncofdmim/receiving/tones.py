"""From a burst's samples to how likely each tone is to be on."""

import functools
import math

import numpy as np
import scipy.fft

from ..arrays import Bins, Bits, Complexes, Floats, Indices, power
from ..config import Config
from ..kernel import accelerated

_MAX_SNR = 1e8


def measure_tones(
    config: Config, samples: Complexes, known: int, starts: Indices, frequency: float
) -> tuple[Floats, Floats]:
    """Energies (n, N) and metrics (n, N) of a burst's symbols. See the two functions below."""
    windows = cut_windows(samples, known, starts, config.fft_len, frequency)
    spectra = scipy.fft.fft(windows, overwrite_x=True)
    return weigh_tones(spectra, _bins(config), config.active / config.cluster_size)


@functools.lru_cache(maxsize=16)
def _bins(config: Config) -> Bins:
    return (config.carriers % config.fft_len).astype(np.int32)


@accelerated
def cut_windows(
    samples: Complexes, known: int, starts: Indices, size: int, frequency: float
) -> Complexes:
    """The windows (n, size) at `starts` (n,), less DC and an offset in cycles a sample.

    DC is the mean of the first `known` samples, unless a carrier that lands on it now and then
    explains that. Energies ignore the phase between symbols, so each window is unwound alike.
    """
    means = samples[: known - known % size].reshape(-1, size).mean(axis=1)
    steady = abs(complex(means.sum())) ** 2 > 0.6 * means.size * float(power(means).sum())
    windows = samples[starts[:, None] + np.arange(size)] - (means.mean() if steady else 0)
    return np.asarray(windows * np.exp(-2j * np.pi * frequency * np.arange(size)), np.complex64)


@accelerated
def weigh_tones(spectra: Complexes, bins: Bins, on_share: float) -> tuple[Floats, Floats]:
    """Energies (n, N) in those bins, and log-likelihoods of being on, up to a common factor.

    In a steady channel that is nearly the amplitude, and max-log decoding needs no factor. A
    carrier that is never quiet in three symbols running holds interference, and counts less.
    """
    energy = power(spectra.take(bins, axis=1))
    floor = np.zeros(bins.size, np.float32)
    if groups := len(energy) // 3:
        floor = energy[: 3 * groups].reshape(groups, 3, -1).min(axis=1).mean(axis=0)
    noise = 4 * np.sort(floor)[floor.size // 2]
    on = max((energy.mean() - floor.mean()) / on_share, 1e-3 * noise, 1e-30)
    tolerated = noise + 0.1 * on
    weights = tolerated / (tolerated + np.maximum(floor - noise, 0))
    amplitudes = np.minimum(np.sqrt(energy) * np.float32(on**-0.5), 2.5)
    return energy, np.asarray((amplitudes - 0.5) * weights, np.float32)


def snr_db(config: Config, energy: Floats, mask: Bits) -> float:
    """Signal power over noise power in the whole sample rate, given which tones were on."""
    on_energy = energy * mask
    on = float(on_energy.sum()) / config.active
    off = float((energy - on_energy).sum()) / (config.cluster_size - config.active)
    tone_snr = min(max((on - off) / (off + 1e-38), 1 / _MAX_SNR), _MAX_SNR)
    return 10 * math.log10(tone_snr * config.num_active / config.fft_len)
