"""Random bits, symbols and noise, and a burst as another clock samples it."""

import numpy as np
import scipy.ndimage
import scipy.signal
from gnuradio import ncofdmim as im


def random_bits(config, symbols, seed=0):
    return np.random.default_rng(seed).integers(0, 2, symbols * config.bits_per_symbol, np.uint8)


def random_symbols(config, symbols, seed=0):
    return im.map_bits(config, random_bits(config, symbols, seed))


def gaussian(rng, shape, power=1.0):
    values = rng.standard_normal(shape) + 1j * rng.standard_normal(shape)
    return (values * np.sqrt(power / 2)).astype(np.complex64)


def resampled(burst, ppm):
    times = np.arange(int(burst.size * (1 + ppm * 1e-6))) / (1 + ppm * 1e-6)
    fine = scipy.signal.resample(burst, 4 * burst.size)
    return scipy.ndimage.map_coordinates(fine, [4 * times], order=3)
