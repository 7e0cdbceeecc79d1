"""What a path or a radio does to a burst of `Config.radio()`. Each gives function(rng, samples)."""

import numpy as np
import scipy.signal
from gnuradio.ncofdmim.study.channels import faded


def fading(doppler):
    """Six Rayleigh paths, with a Doppler shift of so many subcarrier spacings."""
    return lambda rng, burst: faded(rng, burst, doppler / 256)


def drifting(spacings):
    """A frequency offset that moves by that much within each burst."""

    def channel(rng, burst):
        times = np.arange(burst.size)
        turning = rng.choice([-1, 1]) * spacings / 256 * times**2 / (2 * burst.size)
        return burst * np.exp(2j * np.pi * turning)

    return channel


def echo(delay):
    """A second path as strong as the first, so many samples later."""

    def channel(rng, burst):
        late = np.pad(burst, (delay, 0)) * np.exp(2j * np.pi * rng.random())
        return (np.pad(burst, (0, delay)) + late) / np.sqrt(2)

    return channel


def clock_error(ppm):
    """A sample clock that is fast or slow by that much, which must be a multiple of 100."""

    def channel(rng, burst):
        size = burst.size + -burst.size % 10_000
        error = rng.choice([-ppm, ppm]) * size // 10**6
        return scipy.signal.resample(np.pad(burst, (0, size - burst.size)), size + error)

    return channel


def gain_step(db):
    """A receiver's gain that goes up or down by that much, anywhere in (antennas, n) samples."""

    def after(rng, samples):
        is_late = np.arange(samples.shape[1]) > rng.integers(samples.shape[1])
        return samples * np.where(is_late, 10 ** (rng.choice([-db, db]) / 20), 1)

    return after
