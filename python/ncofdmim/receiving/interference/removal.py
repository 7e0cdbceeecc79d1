"""Takes DC, neighbouring channels, narrowband interferers and impulses out of a stretch of samples.

What is narrow in frequency is removed by `whitening`, and what is short in time by `blanking`. Each
hides the other, so they take turns: blank the plainest impulses, whiten, and then blank the rest.
All is judged against the samples themselves, so no absolute level matters.
"""

import numpy as np

from ...arrays import Complexes, power
from ...config import Config
from ..bursts import Bursts
from .blanking import impulses, sure_impulses
from .prediction import extended
from .whitening import Whitener, whitener_of

# The share of a stretch's energy that must go for the result to be worth decoding.
_LEAST_REMOVED = 0.05
# The share of samples that are impulses, above which they spoil the whitening. It is ten times what
# Gaussian noise gives.
_MANY_IMPULSES = 0.002


def without_interference(link: Config, burst: Bursts, own_tone: float = 0.0) -> Bursts | None:
    """One burst from `Bursts.only` after `cleaned`, or None if that found nothing."""
    samples = cleaned(link, burst.samples, own_tone)
    return None if samples is None else burst._replace(samples=samples)


def cleaned(link: Config, samples: Complexes, own_tone: float) -> Complexes | None:
    """A cleaned copy of samples (antennas, n), or None if they hold nothing to remove.

    Args:
        own_tone: the mean power of our MFSK tone, which must stay, or 0 for a burst of many tones.
    """
    whitener = whitener_of(link)
    if samples.shape[1] < whitener.margin:
        return None
    result = np.array([_cleaned_antenna(whitener, antenna, own_tone) for antenna in samples])
    is_changed = power(result).sum(axis=1) < (1 - _LEAST_REMOVED) * power(samples).sum(axis=1)
    return result if is_changed.any() else None


def _cleaned_antenna(whitener: Whitener, samples: Complexes, own_tone: float) -> Complexes:
    own = slice(whitener.margin, whitener.margin + samples.size)
    padded = extended(np.where(sure_impulses(power(samples)), 0, samples), whitener.margin)
    interference = whitener.removed(padded, own_tone)[own]
    rest = samples - interference
    is_impulse = impulses(power(rest))
    if is_impulse.sum() > _MANY_IMPULSES * samples.size:
        # An impulse, or the hole that blanking it left in an interferer, has spoilt that estimate.
        padded[own] = np.where(is_impulse, interference, samples)
        rest = samples - whitener.removed(padded, own_tone)[own]
        is_impulse = impulses(power(rest))
    rest[is_impulse] = 0
    return rest
