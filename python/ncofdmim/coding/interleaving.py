"""Spreads a code's bits over a field, so that a fade or a wrong cluster hits them far apart."""

import functools

import numpy as np

from ..arrays import Floats, Indices
from .sequence import pseudo_random


@functools.lru_cache(maxsize=64)
def interleaver(coded_bits: int, channel_bits: int) -> Indices:
    """(channel_bits,) which coded bit each channel bit carries. Spare ones carry repeats."""
    return np.argsort(pseudo_random(channel_bits)) % coded_bits


def deinterleave(llrs: Floats, sources: Indices, coded_bits: int) -> Floats:
    """(fields, channel bits) to (fields, coded_bits): repeats add up, and unsent bits get 0."""
    places = sources + coded_bits * np.arange(len(llrs))[:, None]
    sums = np.bincount(places.ravel(), llrs.ravel(), len(llrs) * coded_bits)
    return sums.astype(np.float32).reshape(len(llrs), coded_bits)
