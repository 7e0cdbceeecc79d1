"""Partial transmit sequences: four blocks of carriers, each turned as a whole."""

import functools
import itertools

import numpy as np

from ..arrays import Complexes, Floats
from ..config import Config
from .candidates import QUARTER_TURNS, best_candidate
from .grid import time_grid
from .options import Options

_BLOCKS = 4


def select(config: Config, magnitudes: Floats, options: Options) -> Complexes:
    vectors = _phase_vectors(config.num_carriers, options.candidates or 4, options.seed)
    return best_candidate(magnitudes, *time_grid(config, options.oversampling), vectors, False)


@functools.lru_cache(maxsize=4)
def _phase_vectors(columns: int, count: int, seed: int) -> Complexes:
    """Up to 36 vectors (count, N). A common turn or a conjugate gives the same peak again."""
    rng = np.random.default_rng(seed)
    # Blocks of adjacent carriers keep their own peaks, and cost a further decibel.
    block = rng.permutation(columns) % _BLOCKS
    turns = [(0, *rest) for rest in itertools.product(range(4), repeat=_BLOCKS - 1)]
    turns = [turn for turn in turns if turn <= tuple(-step % 4 for step in turn)]
    vectors = QUARTER_TURNS[rng.permutation(turns)]
    # The blocks all peak at the first sample, so vectors that cancel there come first.
    order = np.argsort(np.abs(vectors.sum(axis=1)), kind="stable")
    return np.ascontiguousarray(vectors[order[:count]][:, block])
