"""Simulated channels. GNU Radio's own draws its noise from too small a pool for error rates."""

import math

import numpy as np

from ..arrays import Complexes, power

# Six Rayleigh paths: delays in samples, and powers that fall by 2 dB a path.
PATH_DELAYS = (0, 1, 3, 5, 8, 12)
_PATH_POWERS = 10 ** (-0.2 * np.arange(len(PATH_DELAYS)))
_SINUSOIDS = 16


def gaussian(rng: np.random.Generator, shape: tuple[int, ...], level: float = 1.0) -> Complexes:
    """Circular Gaussian values of mean power `level`."""
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(np.sqrt(level / 2))
    return parts.view(np.complex64)[..., 0]


def noise_for(rng: np.random.Generator, burst: Complexes, size: int, snr_db: float) -> Complexes:
    """`size` samples of white noise, `snr_db` below the burst's mean power."""
    return gaussian(rng, (size,), float(power(burst).mean()) * 10 ** (-snr_db / 10))


def shifted(samples: Complexes, frequency: float) -> Complexes:
    """Move a signal by `frequency` cycles per sample."""
    # Two short runs of phasors make the long one, many times faster.
    step = math.isqrt(samples.size) + 1
    coarse, fine = (np.exp(2j * np.pi * frequency * n * np.arange(step)) for n in (step, 1))
    turning = np.outer(coarse, fine).ravel()[: samples.size]
    return np.asarray(samples * turning, np.complex64)


def faded(rng: np.random.Generator, samples: Complexes, doppler: float) -> Complexes:
    """Pass a signal over the six paths, whose mean gain is 1. It grows by the longest delay.

    Each path is a sum of sinusoids with Clarke's spectrum, up to `doppler` cycles per sample.
    """
    times = np.arange(samples.size)
    knots = np.linspace(0, samples.size, int(32 * doppler * samples.size) + 2)
    output = np.zeros(samples.size + PATH_DELAYS[-1], np.complex64)
    for delay, share in zip(PATH_DELAYS, _PATH_POWERS / _PATH_POWERS.sum(), strict=True):
        frequencies = doppler * np.cos(2 * np.pi * rng.random(_SINUSOIDS))
        rays = gaussian(rng, (_SINUSOIDS,), share / _SINUSOIDS)
        gain = (np.exp(2j * np.pi * np.outer(knots, frequencies)) * rays).sum(axis=1)
        output[delay : delay + samples.size] += samples * np.interp(times, knots, gain)
    return output
