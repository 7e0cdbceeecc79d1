"""Finds impulse noise, for a noise blanker: samples far louder than the median sample.

The power of Gaussian noise passes r times its median with the probability 2^-r, and our own bursts
have lower peaks than noise has.
"""

import numpy as np

from ...arrays import AnyArray, Floats, median

# The ratio r. Noise passes it once in 5,000 samples. The periodic scanner has a blanker of its own.
_IMPULSE_RATIO = 12.25
# The ratio while a narrowband interferer is still in the samples. That has wide swings of its own,
# and a hole that is cut in it spreads over the whole band.
_SURE_IMPULSE_RATIO = 60
# Samples that give a stretch's median to within 7 %.
_MEDIAN_SAMPLES = 512
# Samples in a block with its own median. What lasts for half a block is keyed, and no impulse.
_BLOCK_SAMPLES = 128
# Every so many samples of a block give its median.
_BLOCK_STEP = 9


def impulses(powers: Floats) -> AnyArray:
    """(n,) whether each sample's power is far above that of the whole stretch."""
    some = powers[:: max(powers.size // _MEDIAN_SAMPLES, 1) | 1]
    return np.asarray(powers > _IMPULSE_RATIO * median(some))


def sure_impulses(powers: Floats) -> AnyArray:
    """(n,) whether each sample's power is very far above that of its block and of both beside."""
    blocks = np.resize(powers, (-(-powers.size // _BLOCK_SAMPLES), _BLOCK_SAMPLES))
    blocks[-1] = powers[-_BLOCK_SAMPLES:]
    levels = median(blocks[:, ::_BLOCK_STEP])
    levels[1:] = np.maximum(levels[1:], levels[:-1])
    levels[:-1] = np.maximum(levels[:-1], levels[1:])
    return np.asarray(
        powers > _SURE_IMPULSE_RATIO * np.repeat(levels, _BLOCK_SAMPLES)[: powers.size]
    )
