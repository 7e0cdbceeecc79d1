"""Soft decisions from subcarrier energies."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import AnyArray, Bits, Floats
from ..checks import InputError, checked_float
from ..config import Config
from ..kernel import accelerated
from .codebook import MAX_TABLE_BITS, pattern_table
from .detection import combined_energy

# No receiver is cleaner than this, and it keeps a noiseless signal's LLRs finite.
_MAX_ESTIMATED_SNR = 1e6
_MAX_METRIC = 1e30


@accelerated
def demap(metrics: Floats, patterns: Bits, priors: Floats) -> Floats:
    """Max-log extrinsic LLRs (m, bits) of m clusters.

    Args:
        metrics: (m, L) log-likelihood that each tone is on.
        patterns: (2^bits, K) tones of each rank.
        priors: (m, bits) LLRs from a decoder, or zeros.
    """
    bits = priors.shape[1]
    labels = (np.arange(len(patterns))[:, None] >> np.arange(bits - 1, -1, -1)) & 1
    extrinsic = np.empty(priors.shape, np.float32)
    step = max(1, (1 << 20) // patterns.size)
    for first in range(0, len(metrics), step):
        rows = slice(first, first + step)
        scores = metrics[rows][:, patterns].sum(axis=2) + priors[rows] @ labels.T
        for bit in range(bits):
            best = scores.reshape(len(scores), 1 << bit, 2, -1).max(axis=(1, 3))
            extrinsic[rows, bit] = best[:, 1] - best[:, 0] - priors[rows, bit]
    return extrinsic


@accelerated
def demap_exact(
    metrics: Floats,
    patterns: Bits,
    priors: Floats,
    lowest: float,
    highest: float,
    largest_prior: float,
) -> Floats:
    """As `demap`, with whole sums. The limits on metrics and priors keep those within a float."""
    bits, priors = priors.shape[1], priors.clip(-largest_prior, largest_prior)
    labels = (np.arange(len(patterns))[:, None] >> np.arange(bits - 1, -1, -1)) & 1
    extrinsic = np.empty(priors.shape, np.float32)
    step = max(1, (1 << 20) // patterns.size)
    for first in range(0, len(metrics), step):
        rows = slice(first, first + step)
        scores = (
            metrics[rows].clip(lowest, highest)[:, patterns].sum(axis=2) + priors[rows] @ labels.T
        )
        odds = np.exp(scores - np.maximum(priors[rows], 0).sum(axis=1, keepdims=True))
        extrinsic[rows] = (
            np.log((odds @ labels + 1e-36) / (odds @ (1 - labels) + 1e-36)) - priors[rows]
        )
    return extrinsic


def require_soft_bits(config: Config) -> None:
    if config.bits_per_cluster > MAX_TABLE_BITS:
        raise InputError(
            f"soft bits stop at {MAX_TABLE_BITS} bits per cluster, and this Config has "
            f"{config.bits_per_cluster}: use hard decisions or smaller clusters"
        )


def on_and_off_levels(config: Config, energy: AnyArray) -> tuple[AnyArray, AnyArray]:
    """Mean energy (n,) of each symbol's K strongest tones per cluster, and of the others."""
    ordered = np.sort(energy.reshape(len(energy), config.clusters, config.cluster_size), axis=2)
    split = config.cluster_size - config.active
    return ordered[..., split:].mean(axis=(1, 2)), ordered[..., :split].mean(axis=(1, 2))


def soft_bits(
    config: Config,
    received: ArrayLike,
    *,
    signal_power: float | None = None,
    noise_power: float | None = None,
) -> Floats:
    """Max-log LLRs, positive for 1, for up to 16 bits per cluster.

    A tone of energy E is on with log-likelihood S / (S + N0) * E / N0, as in Rayleigh fading.
    A level that is not given is estimated from each symbol alone.

    Args:
        received: (n, N) complex, or (antennas, n, N) to add the antennas' energies.
        signal_power: S, the mean energy of an active tone at one antenna, without noise.
        noise_power: N0, the mean energy of an idle tone at one antenna.

    Returns:
        (n * bits_per_symbol,) float32.
    """
    energy, antennas = combined_energy(config, received)
    require_soft_bits(config)
    on, off = (level / antennas for level in on_and_off_levels(config, energy))
    if noise_power is None:
        noise = np.maximum(off, on / _MAX_ESTIMATED_SNR) + 1e-100
    else:
        noise = np.full_like(off, checked_float("noise_power", noise_power, 1e-100))
    if signal_power is None:
        signal = np.maximum(on - noise, 0.1 * noise)
    else:
        signal = np.full_like(on, checked_float("signal_power", signal_power, 1e-100))
    metrics = np.minimum(energy * (signal / (signal + noise) / noise)[:, None], _MAX_METRIC)
    clusters = metrics.astype(np.float32).reshape(-1, config.cluster_size)
    priors = np.zeros((len(clusters), config.bits_per_cluster), np.float32)
    return demap(clusters, pattern_table(config), priors).ravel()
