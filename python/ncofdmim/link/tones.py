"""From a burst's samples to how likely each tone is to be on."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import AnyArray, Complexes, Floats, power
from ..config import Config
from .acquisition import unwinding

_GROUP = 3
_LOUDEST = 2.5
_MAX_SNR = 1e8


def dc_offset(config: Config, samples: Complexes) -> complex:
    """The mean of a burst, or 0 if a carrier that lands on DC now and then explains it."""
    blocks = samples[: samples.size - samples.size % config.fft_len].reshape(-1, config.fft_len)
    means = blocks.mean(axis=1)
    mean = complex(means.mean())
    return mean if abs(mean) ** 2 > 0.6 * power(means).mean() else 0


def energies(
    config: Config, samples: Complexes, windows: AnyArray, frequency: float, dc: complex
) -> Floats:
    """(n, N) energies of the FFT windows that begin at indices `windows` (n,) of `samples`.

    Energies ignore the phase from symbol to symbol, so each window is unwound alike.
    """
    cut = sliding_window_view(samples, config.fft_len)[windows]
    cut -= dc
    cut *= unwinding(np.array([frequency]), config.fft_len)
    return power(scipy.fft.fft(cut, overwrite_x=True).take(config.carriers, axis=1))


def tone_metrics(config: Config, energy: Floats) -> Floats:
    """Log-likelihoods (n, N), up to a common factor, from the energies (n, N) of one burst.

    In a steady channel that is nearly the amplitude, and max-log decoding needs no factor. A
    carrier that is never quiet holds interference, and counts for less.
    """
    groups = len(energy) // _GROUP
    floor = np.zeros(config.num_carriers, np.float32)
    if groups:
        floor = energy[: groups * _GROUP].reshape(groups, _GROUP, -1).min(axis=1).mean(axis=0)
    noise = 4 * np.partition(floor, floor.size // 2)[floor.size // 2]
    on = (energy.mean() - floor.mean()) * config.cluster_size / config.active
    on = max(on, 1e-3 * noise, 1e-30)
    tolerated = noise + 0.1 * on
    weights = tolerated / (tolerated + np.maximum(floor - noise, 0))
    amplitudes = np.minimum(np.sqrt(energy) * np.float32(on**-0.5), _LOUDEST)
    return np.asarray((amplitudes - 0.5) * weights, np.float32)


def snr_db(config: Config, energy: Floats, mask: AnyArray) -> float:
    """Signal power over noise power in the whole sample rate, given which tones were on."""
    on_share = config.active / config.cluster_size
    on_energy = energy * mask
    on = float(on_energy.mean()) / on_share
    off = float((energy - on_energy).mean()) / (1 - on_share)
    tone_snr = min(max((on - off) / (off + 1e-38), 1 / _MAX_SNR), _MAX_SNR)
    return float(10 * np.log10(tone_snr * config.num_active / config.fft_len))
