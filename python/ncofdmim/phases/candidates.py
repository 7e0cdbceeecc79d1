"""The best of a fixed set of phase vectors, which SLM and PTS have in common."""

import numpy as np

from ..arrays import Bins, Complexes, Floats
from ..kernel import accelerated
from ..waveform.ofdm import synthesise

QUARTER_TURNS = np.array([1, 1j, -1, -1j], np.complex64)


@accelerated
def best_candidate(
    magnitudes: Floats, bins: Bins, roots: Complexes, candidates: Complexes, by_rank: bool
) -> Complexes:
    """Give each symbol (n, N) the row of `candidates` (count, N) with the lowest peak.

    With `by_rank`, entry j of a row turns the symbol's j-th active tone, not column j.
    """
    ranks = np.cumsum(magnitudes != 0, axis=1) - 1
    shaped = magnitudes.astype(np.complex64)
    lowest = np.full(len(magnitudes), np.inf)
    for candidate in candidates:
        trial = magnitudes * (candidate[ranks] if by_rank else candidate)
        peak = np.abs(synthesise(trial, bins.astype(np.int64), roots.size)).max(axis=1)
        shaped[peak < lowest] = trial[peak < lowest]
        lowest = np.minimum(peak, lowest)
    return shaped
