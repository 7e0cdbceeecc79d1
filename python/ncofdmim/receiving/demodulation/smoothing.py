"""Follows a level over time and frequency, as closely as the data can show it.

Each tone gives one noisy measurement E - B of the level P, where B is a known background. The level
starts as a given shape times one number, and is refined at one scale after another. At each scale,
the tones' relative errors and their weights are

    r = (E - B) / P - 1
    w = p (P / (P + B))^2

where p is the probability that the tone measures this level at all. Each r is predicted by the
weighted mean r' of its neighbours. The tone itself is left out, so that no energy can explain
itself. That also allows leave-one-out cross-validation: the slope

    sum(w r r') / sum(w r'^2)

is near 1 if the level really moves at this scale, and near 0 if it only seems to. Let z be its
numerator, in standard deviations of what chance gives. The slope is shrunk by the factor
max(1 - (2 / z)^2, 0), which is the non-negative garrote, and is capped at 1. With that slope b,

    P becomes P (1 + r')^b.

So a steady channel keeps one level, and loses nothing to estimation.
"""

import functools
from typing import NamedTuple

import numpy as np

from ...arrays import AnyArray, Bins, Floats
from ...config import Config
from ...kernel import accelerated

# A `Scale` that takes in the whole of that axis.
ALL = 0

# The z below which b is 0. A false move just above it costs little, since its b is small.
_SIGNIFICANT = 2.0
# Tones' worth of weight that says r' = 0. It steadies the prediction where neighbours are few.
_PRIOR_WEIGHT = 0.5


class Scale(NamedTuple):
    """How far a tone's neighbours reach, as the spacing of the knots of a linear spline.

    A spacing of 1 keeps each symbol or carrier to itself.
    """

    symbols: int
    carriers: int


def estimated_level(
    config: Config,
    energies: Floats,
    *,
    probabilities: Floats,
    background: Floats,
    shape: Floats,
    scales: tuple[Scale, ...],
    deepest_fall: float,
) -> Floats:
    """P, from E, p, B and the shape that P starts with. All are shaped (bursts, symbols, carriers).

    Args:
        energies: with a mean of about 1 in each burst.
        deepest_fall: the least factor 1 + r' at any one scale.
    """
    spacings = np.array(scales, np.int32)
    constants = (_PRIOR_WEIGHT, _SIGNIFICANT, deepest_fall)
    return follow_level(
        energies, probabilities, background, shape, _places(config), spacings, *constants
    )


@functools.lru_cache(maxsize=16)
def _places(config: Config) -> Bins:
    """(carriers,) each column's place in rising order of frequency."""
    return np.argsort(np.argsort(config.carriers)).astype(np.int32)


@accelerated
def follow_level(
    energies: Floats,
    probabilities: Floats,
    background: Floats,
    shape: Floats,
    places: Bins,
    spacings: Bins,
    prior_weight: float,
    significant: float,
    deepest_fall: float,
) -> Floats:
    """See `estimated_level`. `spacings` is (scales, 2)."""
    times, measured = np.arange(energies.shape[1]), energies - background
    tiny, lowest = np.float32(1e-30), np.float32(1e-10)

    def total(values: AnyArray) -> AnyArray:
        return np.asarray(values.sum(axis=(1, 2), keepdims=True))

    def errors_and_weights(level: AnyArray) -> tuple[AnyArray, AnyArray]:
        return measured / level - 1, probabilities * np.square(level / (level + background))

    level = (
        shape * (total(probabilities * energies) / (total(probabilities * shape) + tiny)) + lowest
    )
    errors, weights = errors_and_weights(level)
    level = level * np.maximum(1 + total(weights * errors) / (total(weights) + tiny), deepest_fall)
    for in_time, in_frequency in spacings:
        errors, weights = errors_and_weights(level)
        sums, time_shares = _smoothed(np.stack((weights * errors, weights)), times, in_time, axis=2)
        sums, frequency_shares = _smoothed(sums, places, in_frequency, axis=3)
        own = weights * np.outer(time_shares, frequency_shares)
        predicted = (sums[0] - own * errors) / (np.maximum(sums[1] - own, 0) + prior_weight)

        terms = weights * errors * predicted
        agreement, by_chance = total(terms), significant**2 * total(np.square(terms))
        proven = np.maximum(agreement - by_chance / np.maximum(agreement, tiny), 0)
        slope = np.minimum(proven / (total(weights * np.square(predicted)) + tiny), 1)
        level = np.maximum(level * np.maximum(1 + predicted, deepest_fall) ** slope, lowest)
    return np.asarray(level, np.float32)


def _smoothed(
    values: AnyArray, places: AnyArray, spacing: int, axis: int
) -> tuple[AnyArray, Floats]:
    """Deal each value to the two knots around its place, and interpolate between the knots' sums.

    Also returns the share of each value that comes back to its own place.
    """
    if spacing == ALL:
        return values.sum(axis=axis, keepdims=True), np.ones(places.size, np.float32)
    lower, remainder = np.divmod(places, spacing)
    upper_share = (remainder / spacing).astype(np.float32)
    lower_share, moved = 1 - upper_share, np.moveaxis(values, axis, -1)
    knots = np.zeros((lower.max() + 2, *moved.T.shape[1:]), np.float32)
    np.add.at(knots, lower, (moved * lower_share).T)
    np.add.at(knots, lower + 1, (moved * upper_share).T)
    smoothed = knots[lower].T * lower_share + knots[lower + 1].T * upper_share
    return np.moveaxis(smoothed, -1, axis), lower_share**2 + upper_share**2
