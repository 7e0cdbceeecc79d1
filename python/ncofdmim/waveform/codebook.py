"""The combinatorial number system, between a cluster's bits and its active tones.

The bits, most significant first, are the rank Z = C(c_K, K) + ... + C(c_1, 1) of the tones
c_K > ... > c_1 >= 0.
"""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, Complexes, Indices
from ..config import MAX_CLUSTER_SIZE, Config
from .shapes import as_bits

MAX_TABLE_BITS = 16

# _BINOMIAL[k, c] = C(c, k). The largest, C(64, 32), is below 2^61.
_BINOMIAL = np.array(
    [[math.comb(c, k) for c in range(MAX_CLUSTER_SIZE + 1)] for k in range(MAX_CLUSTER_SIZE)],
    dtype=np.int64,
)


def tones_of(ranks: Indices, active: int) -> Indices:
    """Ranks (m,) to ascending tones (m, K)."""
    if active == 1:  # the rank itself, even in a cluster too large for the table
        return ranks[:, None]
    tones = np.empty((ranks.size, active), np.int64)
    remainder = ranks.copy()
    for k in range(active, 0, -1):
        tones[:, k - 1] = np.searchsorted(_BINOMIAL[k], remainder, side="right") - 1
        remainder -= _BINOMIAL[k, tones[:, k - 1]]
    return tones


def ranks_of(tones: Indices) -> Indices:
    """Ascending tones (m, K) to ranks (m,)."""
    ranks = np.zeros(len(tones), np.int64)
    for k, column in enumerate(tones.T, start=1):
        ranks += _BINOMIAL[k].take(column)
    return ranks


def bits_of(ranks: Indices, width: int) -> Bits:
    """The low `width` bits of each rank, most significant first: (m * width,)."""
    octets = ranks.astype(">u8").view(np.uint8).reshape(-1, 8)[:, (64 - width) // 8 :]
    return np.unpackbits(octets, axis=1)[:, -width:].ravel()


@functools.lru_cache(maxsize=16)
def pattern_table(config: Config) -> Bits:
    """The tones (2^bits, K) of every legal rank, for up to `MAX_TABLE_BITS` bits per cluster."""
    return tones_of(np.arange(1 << config.bits_per_cluster), config.active).astype(np.uint8)


def active_mask(config: Config, bits: Bits) -> Bits:
    """Checked bits to (n, N) of 0 and 1."""
    width = config.bits_per_cluster
    ranks = bits.reshape(-1, width) @ (1 << np.arange(width - 1, -1, -1))
    if width <= MAX_TABLE_BITS:
        mask = _mask_table(config).take(ranks, axis=0)
    else:
        mask = _mask_of(tones_of(ranks, config.active), config.cluster_size)
    return mask.reshape(-1, config.num_carriers)


def map_bits(config: Config, bits: ArrayLike) -> Complexes:
    """Choose the active subcarriers.

    Args:
        bits: (n * bits_per_symbol,) of 0 and 1.

    Returns:
        (n, N) complex64 of 0 and 1.
    """
    return active_mask(config, as_bits(config, bits)).astype(np.complex64)


@functools.lru_cache(maxsize=16)
def _mask_table(config: Config) -> Bits:
    return _mask_of(pattern_table(config).astype(np.int64), config.cluster_size)


def _mask_of(tones: Indices, cluster_size: int) -> Bits:
    mask = np.zeros((len(tones), cluster_size), np.uint8)
    np.put_along_axis(mask, tones, 1, axis=1)
    return mask
