"""The probability that each tone is on, from its LLR and from what every burst has in common.

K of a cluster's L tones are on. The probabilities are therefore

    p = m exp(LLR) / (1 + m exp(LLR))

with the one factor m for each cluster that makes them add up to K. The data are whitened, so over
time each carrier is on for about K / L of the symbols. A carrier that seems to be on far more often
than that holds an interferer.
"""

import math

import numpy as np

from ...arrays import Floats
from ...config import Config
from ...kernel import accelerated

# Steps of the search for m. More hardly change what is decoded.
_STEPS = 6
# Symbols over which a carrier's use is counted, besides the whole burst. An interferer that lasts
# so long stands out even where a fifth of the tones are on.
_BLOCK_SYMBOLS = 16
# In standard deviations of that count. At 2, `fast` takes its own strong carriers for interferers.
_TOO_OFTEN = 3.5


def on_probabilities(config: Config, llrs: Floats) -> Floats:
    """p (bursts, symbols, carriers), from LLRs of that shape."""
    clusters = llrs.reshape(-1, config.cluster_size)
    probabilities = cluster_probabilities(clusters, config.active, _STEPS).reshape(llrs.shape)
    _thin_out(config, probabilities[:, None])
    blocks, rest = divmod(llrs.shape[1], _BLOCK_SYMBOLS)
    if blocks:
        _thin_out(config, probabilities[:, rest:].reshape(len(llrs), blocks, _BLOCK_SYMBOLS, -1))
    return probabilities


def _thin_out(config: Config, blocks: Floats) -> None:
    """Where a carrier is on too often in a block, scale it down to what is due, in place.

    Args:
        blocks: p (bursts, blocks, symbols, carriers).
    """
    # Some patterns are never sent, so the lowest tones are on a little more often than K / L.
    patterns_with_tone = math.comb(config.cluster_size - 1, config.active - 1)
    share = min(patterns_with_tone / 2**config.bits_per_cluster, 1)
    due, counts = share * blocks.shape[2], blocks.sum(axis=2, keepdims=True)
    # One more is allowed, since a count that is due to be tiny is far from Gaussian.
    is_crowded = counts > due + _TOO_OFTEN * math.sqrt(due * (1 - share)) + 1
    if is_crowded.any():
        blocks *= due / np.where(is_crowded, counts, due)


@accelerated
def cluster_probabilities(llrs: Floats, active: int, steps: int) -> Floats:
    """p (clusters, L), from LLRs of that shape.

    Each step multiplies m by the shortfall in the odds of a tone being on, to the power 1.5: where
    most tones are sure already, the power 1 would take many more steps. The clipping only keeps
    the odds within a float.
    """
    size = llrs.shape[1]
    odds = np.exp((llrs - llrs.mean(axis=1, keepdims=True)).clip(-25, 25))
    wanted = np.float32(active / (size - active))
    odds *= wanted
    for _ in range(steps):
        on = (odds / (1 + odds)).sum(axis=1, keepdims=True).clip(0.01, size - 0.01)
        odds *= (wanted * (size - on) / on).clip(1e-2, 1e2) ** 1.5
    return np.asarray(odds / (1 + odds), np.float32)
