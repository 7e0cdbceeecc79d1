"""From a burst's samples to how likely each tone is to be on."""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from ..arrays import Bins, Bits, Complexes, Doubles, Floats, Indices, power
from ..config import Config
from ..kernel import accelerated

_MAX_SNR = 1e8
# A block mean is DC if that explains this share of the block means' power.
_DC_SHARE = 0.6


class Weighting(NamedTuple):
    """The constants of `weigh_tones`.

    Attributes:
        run: a carrier's floor is the mean of its least energy in so many symbols running.
        noise_over_floor: the least of three noise energies is a third of their mean, and a
            carrier's floor may exceed the median one by a little before it is distrusted.
        least_snr: of a tone, which keeps the scale finite where there is no signal.
        tolerated: interference of this share of a tone's energy halves a carrier's weight.
        loudest: an amplitude counts up to this many times an active tone's.
    """

    run: int = 3
    noise_over_floor: float = 4
    least_snr: float = 1e-3
    tolerated: float = 0.1
    loudest: float = 2.5


_WEIGHTING = Weighting()


def tone_energies(
    config: Config, samples: Complexes, known: int, starts: Indices, frequency: float | Doubles
) -> Floats:
    """(antennas, n, N) for the windows at `starts` (n,) of samples (antennas, length)."""
    energies = np.empty((len(samples), starts.size, config.num_carriers), np.float32)
    for antenna, energy in zip(samples, energies, strict=True):
        windows = tuned_windows(config, antenna, known, starts, frequency)
        power(scipy.fft.fft(windows, overwrite_x=True)).take(_bins(config), 1, energy, "clip")
    return energies


def tuned_windows(
    config: Config, samples: Complexes, known: int, starts: Indices, frequency: float | Doubles
) -> Complexes:
    """(n, fft_len) of one antenna. See `cut_windows`."""
    frequencies = np.full(starts.size, frequency)
    return cut_windows(samples, known, starts, config.fft_len, frequencies, _DC_SHARE)


def tone_metrics(config: Config, energies: Floats) -> Floats:
    """(n, N) from energies (antennas, n, N). See `weigh_tones`."""
    on_share = config.active / config.cluster_size
    return functools.reduce(np.add, (weigh_tones(each, on_share, *_WEIGHTING) for each in energies))


@functools.lru_cache(maxsize=16)
def _bins(config: Config) -> Bins:
    return (config.carriers % config.fft_len).astype(np.int32)


@accelerated
def cut_windows(
    samples: Complexes,
    known: int,
    starts: Indices,
    size: int,
    frequencies: Doubles,
    dc_share: float,
) -> Complexes:
    """The windows (n, size) at `starts` (n,), less DC and offsets (n,) in cycles a sample.

    DC is the mean of the first `known` samples, unless a carrier that lands on it now and then
    explains that. Energies ignore the phase between symbols, so each is unwound from 0.
    """
    means = samples[: known - known % size].reshape(-1, size).mean(axis=1)
    steady = abs(complex(means.sum())) ** 2 > dc_share * means.size * float(power(means).sum())
    windows = samples[starts[:, None] + np.arange(size)] - (means.mean() if steady else 0)
    unwinding = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(size)))
    return np.asarray(windows * unwinding, np.complex64)


@accelerated
def weigh_tones(
    energy: Floats,
    on_share: float,
    run: int,
    noise_over_floor: float,
    least_snr: float,
    tolerated: float,
    loudest: float,
) -> Floats:
    """Log-likelihoods (n, N) of being on, up to a common factor. See `Weighting`.

    In a steady channel that is nearly the amplitude, and max-log decoding needs no factor. A
    carrier that is never quiet holds interference, and counts less.
    """
    floor = np.zeros(energy.shape[1], np.float32)
    if runs := len(energy) // run:
        floor = energy[: run * runs].reshape(runs, run, -1).min(axis=1).mean(axis=0)
    noise = noise_over_floor * np.sort(floor)[floor.size // 2]
    on = max((energy.mean() - floor.mean()) / on_share, least_snr * noise, 1e-30)
    harmless = noise + tolerated * on
    weights = harmless / (harmless + np.maximum(floor - noise, 0))
    amplitudes = np.minimum(np.sqrt(energy) * np.float32(on**-0.5), loudest)
    return np.asarray((amplitudes - 0.5) * weights, np.float32)


class Levels(NamedTuple):
    """A burst's mean power without noise, and the noise power in the whole sample rate."""

    signal: float
    noise: float

    @property
    def snr_db(self) -> float:
        return 10 * math.log10(self.signal / self.noise)


def levels(config: Config, energies: Floats, mask: Bits) -> Levels:
    """From energies (antennas, n, N) and the tones (n, N) that were on: of the best antenna."""
    found, on_count = [], len(mask) * config.num_active
    for energy in energies:
        on_energy = energy * mask
        on = float(on_energy.sum()) / on_count
        off = float((energy - on_energy).sum()) / (mask.size - on_count)
        tone = max(on - off, off / _MAX_SNR, 1e-38)
        noise = max(off, tone / _MAX_SNR)
        found.append(Levels(tone * config.num_active / config.fft_len**2, noise / config.fft_len))
    return max(found, key=lambda each: each.snr_db)
