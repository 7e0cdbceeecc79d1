"""P4: the paper's integer program, which has a polygon in place of the circle |x| <= z."""

import numpy as np

from ..arrays import Complexes, Floats
from ..config import Config
from .exact import best_signs, require_searchable
from .options import Options


def check(config: Config, options: Options) -> None:
    rows = options.levels * config.fft_len * options.oversampling // 2
    require_searchable(config.num_active, rows)


def select(config: Config, magnitudes: Floats, options: Options) -> Complexes:
    directions = np.exp(-2j * np.pi * np.arange(options.levels) / options.levels)[:, None]

    def constraints(tones: Complexes) -> Floats:
        return np.asarray((tones[:, None] * directions).real, np.float32).reshape(len(tones), -1, 1)

    # A polygon with an odd number of sides changes when it is turned by half.
    symmetric = options.levels % 2 == 0
    return best_signs(config, magnitudes, options.oversampling, constraints, symmetric)
