"""P1: any phases, by gradient descent on a norm that tends to the peak."""

import functools

import numpy as np

from ..arrays import Complexes, Floats
from ..config import Config
from .descent import descend
from .options import Options
from .planning import Plan, falling, make_plan, tuned

# Found by a random search on the paper's set-up. See `tuned`.
_LAST_SQUARINGS, _SQUARINGS_CURVE = (1, 3.8, 6, 7, 9, 11), 1.9
_FIRST_STEP, _LAST_STEP, _STEP_CURVE = 0.4, (0.3, 0.03, 0.007, 0.002, 0.001, 0.0001), 1.7
_MOMENTUM = (0, 0.3, 0.54, 0.78, 0.88, 0.95)
_COARSE_GRIDS = ((0.3, 1), (0.7, 2), (0.96, 4))


def select(config: Config, magnitudes: Floats, options: Options) -> Complexes:
    plan = _plan(config, options.oversampling, options.iterations, options.seed)
    return descend(magnitudes, *plan)[0]


@functools.lru_cache(maxsize=8)
def _plan(config: Config, oversampling: int, iterations: int, seed: int) -> Plan:
    progress = np.linspace(0, 1, iterations)
    squarings = np.round(tuned(iterations, _LAST_SQUARINGS) * progress**_SQUARINGS_CURVE)
    rates = np.zeros((iterations, 4))
    rates[:, 0] = falling(_FIRST_STEP, _LAST_STEP, _STEP_CURVE, iterations)
    rates[:, 1] = tuned(iterations, _MOMENTUM)
    return make_plan(config, config.fft_len * oversampling, _COARSE_GRIDS, squarings, rates, seed)
