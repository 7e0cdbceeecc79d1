"""Takes DC, neighbouring channels, narrowband interferers and impulses out of a stretch of samples.

What is narrow in frequency is removed by `whitening`, and what is short in time by `blanking`. Each
hides the other, so they take turns: blank the plainest impulses, whiten, and then blank the rest.
All is judged against the samples themselves, so no absolute level matters.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Floats, power
from ...config import Config
from ..bursts import Bursts
from .blanking import impulses, sure_impulses
from .prediction import extended
from .whitening import OwnSignal, Whitener, whitener_of

# The share of a stretch's energy that must go for the result to be worth decoding.
_LEAST_REMOVED = 0.05
# The share of samples that are impulses, above which they spoil the whitening. It is ten times what
# Gaussian noise gives.
_MANY_IMPULSES = 0.002


class Cleaned(NamedTuple):
    """A stretch of samples without its interference.

    Attributes:
        samples: (antennas, n).
        filters: the whitener's G for each antenna.
    """

    samples: Complexes
    whitener: Whitener
    filters: tuple[Floats, ...]

    def tone_gains(self, config: Config, burst: Bursts) -> Floats:
        """(1, antennas, symbols, N) the power gain of each tone of one burst in these samples."""
        place = (burst.windows[0] + self.whitener.margin, burst.frequencies[0])
        return np.array([[self.whitener.tone_gains(each, config, *place) for each in self.filters]])


def without_interference(link: Config, samples: Complexes, ours: OwnSignal) -> Cleaned | None:
    """Clean samples (antennas, n), or return None if they hold nothing to remove."""
    whitener = whitener_of(link)
    if samples.shape[1] < whitener.margin:
        return None
    each, filters = zip(*(_cleaned_antenna(whitener, one, ours) for one in samples), strict=True)
    result = np.array(each)
    is_changed = power(result).sum(axis=1) < (1 - _LEAST_REMOVED) * power(samples).sum(axis=1)
    return Cleaned(result, whitener, filters) if is_changed.any() else None


def _cleaned_antenna(
    whitener: Whitener, samples: Complexes, ours: OwnSignal
) -> tuple[Complexes, Floats]:
    own = slice(whitener.margin, whitener.margin + samples.size)
    padded = extended(np.where(sure_impulses(power(samples)), 0, samples), whitener.margin)
    interference, gains = whitener.removed(padded, ours)
    rest = samples - interference[own]
    is_impulse = impulses(power(rest))
    if is_impulse.sum() > _MANY_IMPULSES * samples.size:
        # An impulse, or the hole that blanking it left in an interferer, has spoilt that estimate.
        padded[own] = np.where(is_impulse, interference[own], samples)
        interference, gains = whitener.removed(padded, ours)
        rest = samples - interference[own]
        is_impulse = impulses(power(rest))
    rest[is_impulse] = 0
    return rest, gains
