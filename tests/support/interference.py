"""What else is on the air. Each function gives `size` samples, of power 1 while it is on."""

import numpy as np
import scipy.signal

from support.signals import gaussian


def _carrier(frequencies):
    return np.exp(2j * np.pi * np.cumsum(frequencies))


def _held(rng, size, values, length):
    return np.repeat(rng.choice(values, size // length + 1), length)[:size]


def dc(rng, size):
    return np.full(size, np.exp(2j * np.pi * rng.random()))


def tone(rng, size):
    return _carrier(np.full(size, rng.uniform(-0.25, 0.25)))


def drifting_tone(rng, size):
    """Over ten subcarriers in a 200-byte packet."""
    return _carrier(rng.uniform(-0.2, 0.15) + 10 / 256 * np.arange(size) / 15_000)


def keyed_tone(rng, size):
    return tone(rng, size) * _held(rng, size, [0, 1], 833)


def fsk(rng, size):
    """1,200 baud with 3 kHz of deviation, at 1 MS/s."""
    return _carrier(rng.uniform(-0.24, 0.24) + _held(rng, size, [-0.003, 0.003], 833))


def several(rng, size):
    return (drifting_tone(rng, size) + keyed_tone(rng, size) + fsk(rng, size)) / np.sqrt(3)


def neighbour(rng, size, centre=None):
    """A tenth of the sample rate wide, from a tenth beyond our edge."""
    taps = scipy.signal.firwin(1025, 0.1, window=("kaiser", 12))
    narrow = scipy.signal.oaconvolve(gaussian(rng, size + 1024), taps, "valid")
    return narrow / narrow.std() * _carrier(np.full(size, centre or rng.choice([-0.4, 0.4])))


def clicks(rng, size):
    """Of 20 samples, on 1 % of the time."""
    starts = rng.random(size) < 1 / 2000
    return gaussian(rng, size) * (np.convolve(starts, np.ones(20))[:size] > 0)


def spread_spectrum(rng, size):
    """128 chips a bit: as long as a period of our preamble, with random signs."""
    return np.resize(rng.choice([-1, 1], 128), size) * _held(rng, size, [-1, 1], 128) + 0j


def remote_control(rng, size):
    """On-off keying, as on the ISM bands, with pulses of 0.1 to 0.6 ms at 1 MS/s."""
    return tone(rng, size) * _held(rng, size, [0, 1], int(rng.integers(100, 600)))


def keyed_noise(rng, size):
    """Over the whole band, for 625 samples in every 6,250, as a frequency hopper visits it."""
    return gaussian(rng, size) * ((np.arange(size) + rng.integers(6250)) % 6250 < 625)


def at(level_db, kind):
    """One of the above, so many decibels stronger."""
    return lambda rng, size: 10 ** (level_db / 20) * kind(rng, size)
