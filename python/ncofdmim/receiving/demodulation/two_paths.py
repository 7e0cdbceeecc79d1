"""Follows the signal's level where two paths fade slowly, as on HF, by Gaussian-process regression.

Two paths with the gains g1 and g2 give the carrier k in the symbol t the level

    S[t, k] = |g1[t] + g2[t] exp(-j u[k])|^2 = a[t] + b[t] cos(u[k]) + c[t] sin(u[k])

where u rises by 2 pi for each ripple across the band. So three slow processes describe every tone,
and far fewer tones are needed to find them than `smoothing` needs.

Each tone measures S by E - N0, with the weight w = p / (N0^2 + 2 S N0), where p is the probability
that it is on. The measurements' periodogram over Doppler and delay shows how many ripples there
are, and how quickly they move. Then a, b and c are each a sum of Gaussian bumps in time, whose
heights are found by ridge regression. Each tone's own energy is left out of its level.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from ...arrays import AnyArray, Floats, power
from ...blas import without_blas_threads
from ...config import Config

# The ripples across the band that are tried. In 2 kHz, 16 are a delay of 8 ms.
_RIPPLES = np.arange(2, 129) / 8
# The bumps' standard deviations that are tried, in symbols. Quicker fading cannot be followed.
_WIDTHS = 2.0 ** (np.arange(13) / 2)
# Symbols in the periodogram, which bounds its memory. So many show the paths beyond doubt.
_MOST_SEARCHED = 1024
# In standard deviations. It is low, since the burst has already failed without this model.
_SIGNIFICANT = 3
# The variance of each of a, b and c, over the mean level squared, for two equal Rayleigh paths.
_PRIOR_VARIANCE = 0.5
# What the distortion of `flat` and Doppler's leakage add to a measurement's variance, over S^2.
_SELF_NOISE = 0.03
# In widths: the spacing of the bumps, at which their sum is still smooth,
_BUMP_SPACING = 1.2
# the stretch that is solved at once, so that the time grows only in proportion to the burst,
_STRETCH = 24
# and how far beyond it tones and bumps still count.
_MARGIN = 3
# The largest share of a tone's level that may be put down to its own energy.
_LARGEST_LEVERAGE = 0.95


class Paths(NamedTuple):
    """The `ripples` across the band, and the `width` of a bump in symbols."""

    ripples: float
    width: float


class Measurements(NamedTuple):
    """The burst's `mean` level, and (symbols, carriers) E - N0 less that, and w."""

    mean: float
    errors: AnyArray
    weights: AnyArray


@without_blas_threads()
def two_path_level(
    config: Config, energies: Floats, probabilities: Floats, signal: Floats, noise: Floats
) -> Floats:
    """A better S than `signal`, or that if no two paths show. All are (symbols, carriers)."""
    weights = probabilities / (noise * (noise + 2.0 * signal) + _SELF_NOISE * np.square(signal))
    mean = float(signal.mean())
    measured = Measurements(mean, energies - noise - mean, weights.astype(np.float64))
    if not (paths := _likeliest_paths(config, measured)):
        return signal
    angles = 2 * np.pi * paths.ripples * _places(config)
    shapes = np.stack((np.ones_like(angles), np.cos(angles), np.sin(angles)), axis=1)
    stretch, margin = math.ceil(_STRETCH * paths.width), math.ceil(_MARGIN * paths.width)
    level = np.empty_like(signal)
    for first in range(0, len(level), stretch):
        used = slice(max(first - margin, 0), first + stretch + margin)
        part = Measurements(mean, measured.errors[used], measured.weights[used])
        fitted = _regression(part, shapes, paths.width)
        level[first : first + stretch] = fitted[first - used.start :][:stretch]
    return level


def _places(config: Config) -> AnyArray:
    """(carriers,) each one's frequency, as a share of the band's width."""
    return np.asarray(config.carriers / (np.ptp(config.carriers) + 1))


@functools.lru_cache(maxsize=8)
def _ripple_phasors(config: Config) -> AnyArray:
    """(carriers, ripples) exp(j u) less its mean, so that flat fading does not count."""
    phasors = np.exp(2j * np.pi * np.outer(_places(config), _RIPPLES))
    return np.asarray(phasors - phasors.mean(axis=0), np.complex64)


def _likeliest_paths(config: Config, measured: Measurements) -> Paths | None:
    """A score test: the periodogram's excess over its mean, under each width's Doppler spectrum."""
    errors, weights = measured.errors[:_MOST_SEARCHED], measured.weights[:_MOST_SEARCHED]
    # A fade weighs more than a peak, which would pull the mean down unless it is weighted alike.
    errors = errors - (weights * errors).sum() / (weights.sum() + 1e-300)
    terms = weights * errors
    terms = (terms / (np.abs(terms).max() + 1e-300)).astype(np.float32)
    phasors, length = _ripple_phasors(config), 2 * len(terms)
    periodogram = power(scipy.fft.fft(terms @ phasors, length, axis=0))
    by_chance = np.square(terms).sum(axis=0) @ power(phasors) + np.float32(1e-20)
    spectra = np.exp(-np.square(2 * np.pi * np.outer(_WIDTHS, scipy.fft.fftfreq(length))))
    # Padding to twice the length makes neighbouring bins alike, which doubles the variance.
    spectra /= np.sqrt(2 * np.square(spectra).sum(axis=1, keepdims=True))
    scores = spectra @ (periodogram / by_chance - 1)
    width, ripples = divmod(int(scores.argmax()), _RIPPLES.size)
    return Paths(_RIPPLES[ripples], _WIDTHS[width]) if scores.max() > _SIGNIFICANT else None


def _regression(measured: Measurements, shapes: AnyArray, width: float) -> AnyArray:
    """S (symbols, carriers), where `shapes` (carriers, 3) are 1, cos(u) and sin(u)."""
    mean, errors, weights = measured
    times = np.arange(len(errors))
    centres = np.arange(-_MARGIN * width, times.size + _MARGIN * width, _BUMP_SPACING * width)
    bumps = np.exp(-0.5 * np.square((times[:, None] - centres) / width))
    bumps *= mean * np.sqrt(_PRIOR_VARIANCE / np.square(bumps).sum(axis=1).mean())

    # The unknowns are the heights (3, bumps), each of which has a prior variance of 1.
    count, pairs = centres.size, (shapes[:, :, None] * shapes[:, None]).reshape(-1, 9)
    normal = bumps.T @ ((weights @ pairs).T[..., None] * bumps)
    normal = normal.reshape(3, 3, count, count).swapaxes(1, 2).reshape(3 * count, -1)
    covariance = np.linalg.inv(normal + np.eye(3 * count))
    heights = covariance @ (shapes.T @ (weights * errors).T @ bumps).ravel()
    fitted = bumps @ heights.reshape(3, count).T @ shapes.T
    blocks = covariance.reshape(3, count, 3, count).swapaxes(1, 2).reshape(9, count, count)
    variance = np.maximum(((bumps @ blocks) * bumps).sum(axis=2).T @ pairs.T, 0)

    leverage = np.minimum(variance * weights, _LARGEST_LEVERAGE)
    level = mean + (fitted - leverage * errors) / (1 - leverage)
    # A level cannot be negative, so one that is within its own error of zero is raised.
    return np.asarray((level + np.sqrt(np.square(level) + variance / (1 - leverage))) / 2)
