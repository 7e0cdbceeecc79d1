"""Selected mapping: the best of some fixed vectors of quarter turns, one for each active tone."""

import functools

import numpy as np

from ..arrays import Complexes, Floats
from ..config import Config
from .candidates import QUARTER_TURNS, best_candidate
from .grid import time_grid
from .options import Options


def select(config: Config, magnitudes: Floats, options: Options) -> Complexes:
    vectors = _phase_vectors(config.num_carriers, options.candidates or 16, options.seed)
    return best_candidate(magnitudes, *time_grid(config, options.oversampling), vectors, True)


@functools.lru_cache(maxsize=4)
def _phase_vectors(columns: int, count: int, seed: int) -> Complexes:
    return QUARTER_TURNS.take(np.random.default_rng(seed).integers(4, size=(count, columns)))
