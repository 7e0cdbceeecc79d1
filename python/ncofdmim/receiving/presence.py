"""Whether a frame's signal is still there. A header may promise minutes that never come.

The level cannot tell, since a weak signal hardly adds to the noise, and a receiver's AGC or other
stations hide the rest. But our tones change at the symbol rate. Take the share of a cluster's
energy that its K strongest tones hold,

    S = (sum of the K largest E) / (sum of all L).

It is higher in a window that lies on a symbol than in one that straddles two. Noise, speech and
other modems know nothing of our symbols, and give the same S in both. Each tone's E is first
divided by its mean over the symbols, which takes out carriers and filters.
"""

import numpy as np

from ..config import Config
from .bursts import gather
from .demodulation.energies import tone_energies
from .history import History

_FEWEST_SYMBOLS, _MOST_SYMBOLS = 8, 128
# In a symbol. A clock error moves a long frame's symbols, so each is tried against its opposite.
_TIMINGS = 4


def presence(history: History, config: Config, frequency: float, samples: int) -> float:
    """By how many standard errors S depends on the timing. In noise that is seldom above 2.5.

    Args:
        config: the clusters of the frame's payload.
        frequency: its offset, in cycles a sample.
        samples: the most to look at, back from the newest.
    """
    length = config.symbol_len
    symbols = min(max(samples // length, _FEWEST_SYMBOLS), _MOST_SYMBOLS)
    first = history.end - (symbols + 1) * length
    starts = [first + timing * length // _TIMINGS for timing in range(_TIMINGS)]
    windows = length * np.arange(symbols)[None]
    bursts = gather(history, starts, [history.end] * _TIMINGS, windows, [frequency] * _TIMINGS)
    energies = tone_energies(config, bursts).astype(np.float64)  # (timings, antennas, symbols, N)
    with np.errstate(all="ignore"):  # Silence gives 0.
        flat = np.nansum(energies / energies.mean(axis=(0, 2), keepdims=True), axis=1)
        clusters = np.sort(flat.reshape(_TIMINGS, symbols, -1, config.cluster_size))
        shares = np.nan_to_num(clusters[..., -config.active :].sum(axis=3) / clusters.sum(axis=3))
        differences = shares[: _TIMINGS // 2] - shares[_TIMINGS // 2 :]  # (2, symbols, B)
        # Static or speech moves all clusters of a symbol together, so they then count as one.
        by_cluster, by_symbol = differences.reshape(_TIMINGS // 2, -1), differences.mean(axis=2)
        variances = [each.var(axis=1) / each.shape[1] for each in (by_cluster, by_symbol)]
        scores = by_symbol.mean(axis=1) / np.sqrt(np.maximum(*variances))
    return float(np.abs(np.nan_to_num(scores, posinf=0, neginf=0)).max())
