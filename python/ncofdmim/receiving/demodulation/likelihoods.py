"""True log-likelihoods that tones are on, from levels that a burst itself shows.

Each antenna and carrier has its own noise and signal power, so a faded carrier, an interferer and
a dead antenna all count for as little as they should. The signal is Rician: steady in part, and
in part fading from symbol to symbol.
"""

import functools
import math

import numpy as np

from ...arrays import Floats, Indices
from ...config import Config
from ...kernel import accelerated

# Where an idle tone has its median, about this share of the active ones are lower still.
_FAINT_SHARE = 0.04
_MEDIAN_ENERGY = math.log(2)  # of noise, over its mean
# Enough for that median, once divided by the square of the share of tones that are on: the
# signal is what the mean has beyond the noise, which is little where few are.
_RANKED_ENERGIES = 48
# Nothing decodes where an active tone has less, so a lower estimate can only be an error.
_LEAST_SNR = 3
# A carrier that is on in a whole run of symbols is this rare.
_RUN_CHANCE = 0.01
# A carrier's own noise is believed once it passes the usual by this factor, or by this share of
# the signal, for a few runs may all hold a tone.
_NOISY_CARRIER, _NOISY_SHARE = 2.5, 0.1
# Across this share of the carriers, echoes within the prefix leave a channel much alike.
_COHERENT_SHARE = 1 / 14
_LEAST_SIGNAL = 0.05  # of the mean, on a faded carrier
# No model holds better than this: flat's errors and Doppler's leakage are not Gaussian.
_BEST_SNR = 20
_LEAST_FADING = 0.03


def tone_llrs(config: Config, energies: Floats) -> Floats:
    """(bursts, symbols, N) from energies (bursts, antennas, symbols, N)."""
    each, on_share = energies.reshape(-1, *energies.shape[2:]), config.active / config.cluster_size
    symbols = each.shape[1]
    run = max(3, math.ceil(math.log(_RUN_CHANCE) / math.log(on_share)))
    quantile = (1 - on_share) / 2 + _FAINT_SHARE * on_share
    stride = int(symbols * config.num_carriers * on_share**2 / _RANKED_ENERGIES) | 1
    medians, means, squares, floors = carrier_moments(each, run, quantile, stride).swapaxes(0, 1)

    # From here on, powers are over the antenna's usual noise, and shaped (rows, N) or (rows, 1).
    scale = _MEDIAN_ENERGY / medians
    means, squares = means * _MEDIAN_ENERGY, squares * _MEDIAN_ENERGY**2
    rough = np.maximum(np.sort(means, axis=1)[:, config.num_carriers // 2, None] - 1, 0) / on_share
    own_noise = run * _MEDIAN_ENERGY * floors - _NOISY_CARRIER
    noise = 1 + np.maximum(own_noise - _NOISY_SHARE * run * rough, 0)
    signal = _signal_powers(config, (means - noise) / on_share, noise, symbols)
    fading = _fading_share(squares, signal, noise, on_share)

    total = signal.reshape(len(energies), -1).sum(axis=1) / config.num_carriers
    signal *= np.maximum(_LEAST_SNR / total, 1).repeat(energies.shape[1])[:, None]
    noise = np.maximum(noise, signal.mean(axis=1, keepdims=True) / _BEST_SNR)
    steady, spread = (1 - fading) * signal, noise + fading * signal
    terms = np.empty((len(each), 3, config.num_carriers), np.float32)
    terms[:, 0] = np.log(noise / spread) - steady / spread
    terms[:, 1] = scale * (1 / noise - 1 / spread)
    terms[:, 2] = 4 * scale * steady / spread**2
    llrs = rician_llrs(each, terms)
    return llrs if len(each) == len(energies) else llrs.reshape(energies.shape).sum(axis=1)


def _fading_share(squares: Floats, signal: Floats, noise: Floats, on_share: float) -> Floats:
    """(rows, 1) from an active tone's fourth moment: 1 if it is steady, 2 in Rayleigh fading."""
    trust = np.square(1 / np.square(noise))
    excess = ((squares - 2 * noise**2 - 4 * on_share * noise * signal) * trust).sum(axis=1)
    kurtosis = excess / (on_share * (signal**2 * trust).sum(axis=1) + 1e-30)
    return np.asarray(np.maximum(1 - np.sqrt(2 - kurtosis.clip(1, 2)), _LEAST_FADING)[:, None])


def _signal_powers(config: Config, measured: Floats, noise: Floats, symbols: int) -> Floats:
    """(rows, N) smoothed across the band, and drawn to their mean as far as chance explains."""
    smoothing, trust = _smoothing(config), 1 / np.square(noise)
    average = np.maximum((measured * trust).sum(axis=1) / trust.sum(axis=1), 1e-3)[:, None]
    smoothed = _weighted(measured * trust, smoothing) / _weighted(trust, smoothing)
    on_share = config.active / config.cluster_size
    variance = (on_share * (1 - on_share) * average**2 + 2 * on_share * average + 1) / on_share**2
    by_chance = variance / (symbols * len(smoothing))
    seen = np.square(smoothed - average).mean(axis=1, keepdims=True)
    shape = (1 - by_chance / np.maximum(seen, by_chance)) * (smoothed - average)
    return np.asarray(np.maximum(average + shape, _LEAST_SIGNAL * average))


def _weighted(values: Floats, neighbours: Indices) -> Floats:
    return np.asarray(values.take(neighbours, axis=1).sum(axis=1))


@functools.lru_cache(maxsize=16)
def _smoothing(config: Config) -> Indices:
    """(width, N) the columns that lie next to each in frequency."""
    count, order = config.num_carriers, np.argsort(config.carriers)
    width = min(int(count * _COHERENT_SHARE) | 1, 15)
    firsts = np.clip(np.argsort(order) - width // 2, 0, count - width)
    return np.asarray(order[firsts + np.arange(width)[:, None]])


@accelerated
def carrier_moments(energies: Floats, run: int, quantile: float, stride: int) -> Floats:
    """(rows, 4, N) from energies (rows, symbols, N).

    The first is a unit for the rest, alike for all carriers: that `quantile` of every `stride`-th
    energy, but at least 1e-7 of their mean. Then come each carrier's mean, its mean square, and
    the mean of its least energy in each `run` of symbols.
    """
    moments = np.zeros((len(energies), 4, energies.shape[2]), np.float32)
    for energy, (unit, mean, square, floor) in zip(energies, moments, strict=True):
        some = np.sort(energy.ravel()[::stride])
        unit[:] = max(some[int(quantile * some.size)], 1e-7 * energy.mean(), 1e-30)
        scaled = energy / unit
        mean[:], square[:] = scaled.mean(axis=0), np.square(scaled).mean(axis=0)
        if runs := len(energy) // run:
            floor[:] = scaled[: run * runs].reshape(runs, run, -1).min(axis=1).mean(axis=0)
    return moments


@accelerated
def rician_llrs(energies: Floats, terms: Floats) -> Floats:
    """a + b E + log I0(sqrt(c E)), for energies E (rows, symbols, N) and a, b, c (rows, 3, N).

    sqrt(4 + x^2) - 2 stands for log I0(x). It is within 0.2 of it up to x = 8.
    """
    offset, slope, product = (terms[:, None, index] for index in range(3))
    return np.asarray(offset + slope * energies + np.sqrt(4 + product * energies) - 2)
