"""Hard decisions from subcarrier energies."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import AnyArray, Bits, Doubles, Indices
from ..checks import InputError, checked_choice
from ..config import Config, checked_config
from .codebook import bits_of, ranks_of, tones_of
from .shapes import as_complex

RULES = ("ml", "strongest")


def combined_energy(config: Config, received: ArrayLike) -> tuple[Doubles, int]:
    """Energies (n, N) summed over the antennas, and the number of those.

    A value that is not finite says nothing about its tone, and counts as zero.
    """
    width = checked_config(config).num_carriers
    values = as_complex("received", received)
    if values.ndim not in (1, 2, 3) or values.shape[-1] != width or values.shape[:-2] == (0,):
        raise InputError(
            f"received must have shape (n, {width}) or (antennas, n, {width}), not {values.shape}"
        )
    energy = np.square(values.real, dtype=np.float64) + np.square(values.imag, dtype=np.float64)
    energy[~np.isfinite(energy)] = 0
    if energy.ndim == 3:
        return energy.sum(axis=0), len(energy)
    return energy.reshape(-1, width), 1


def detect(config: Config, received: ArrayLike, rule: str = "ml") -> Bits:
    """Decide which tones are on, with no channel estimate.

    Args:
        received: (n, N) complex, or (antennas, n, N) to add the antennas' energies.
        rule: "ml" takes the legal pattern with the most energy. "strongest" takes the K
            strongest tones, and the low bits of their rank if that is never sent.

    Returns:
        (n * bits_per_symbol,) uint8.
    """
    checked_choice("rule", rule, RULES)
    scores = combined_energy(config, received)[0].reshape(-1, config.cluster_size)
    if rule == "ml":
        return best_legal_bits(config, scores)
    return bits_of(ranks_of(_strongest(scores, config.active)), config.bits_per_cluster)


def best_legal_bits(config: Config, scores: AnyArray) -> Bits:
    """The bits of the legal pattern with the highest total, for each row of scores (m, L)."""
    ranks = ranks_of(_strongest(scores, config.active))
    illegal = np.flatnonzero(ranks >> config.bits_per_cluster)
    if illegal.size:
        ranks[illegal] = _search_families(config, scores[illegal])
    return bits_of(ranks, config.bits_per_cluster)


def _strongest(scores: AnyArray, count: int) -> Indices:
    """Ascending columns (m, count) of the highest scores. Ties go to the lower tone."""
    rows, remaining = np.arange(len(scores)), scores.copy()
    tones = np.empty((len(scores), count), np.int64)
    for column in tones.T:
        column[:] = remaining.argmax(axis=1)
        remaining[rows, column] = -np.inf
    tones.sort(axis=1)
    return tones


def _search_families(config: Config, scores: AnyArray) -> Indices:
    """Search the legal ranks without listing them.

    A legal pattern shares its top K - j tones with the first illegal one, and has its other
    j anywhere below that one's j-th tone. The best of such a family takes the j strongest.
    """
    boundary = tones_of(np.array([1 << config.bits_per_cluster]), config.active)[0]
    best_total: Doubles = np.full(len(scores), -np.inf)
    best_rank: Indices = np.zeros(len(scores), np.int64)
    for free in range(config.active, 0, -1):
        if boundary[free - 1] < free:
            break
        shared = np.broadcast_to(boundary[free:], (len(scores), config.active - free))
        tones = np.hstack((_strongest(scores[:, : boundary[free - 1]], free), shared))
        total = np.take_along_axis(scores, tones, axis=1).sum(axis=1)
        best_rank = np.where(total > best_total, ranks_of(tones), best_rank)
        best_total = np.maximum(total, best_total)
    return best_rank
