"""Flat: P1's descent, which may also bend the magnitudes and put a little on idle tones.

An energy detector forgives both. The errors are held to `distortion_db` after every step.
"""

import functools

import numpy as np

from ..arrays import Complexes, Floats
from ..config import Config
from .descent import descend
from .options import Options
from .planning import Plan, falling, make_plan, short_transform, tuned

# No active tone falls below 0.6 and no idle one passes 0.4, so without noise no bit is wrong.
_LARGEST_ERROR = 0.4

# Found by an evolution strategy on the paper's set-up, at -15 and -12 dB. See `tuned`.
_LAST_SQUARINGS, _SQUARINGS_CURVE = (1, 4.2, 6.2, 6.4, 8, 10), 2.4
_FIRST_STEP = (0.4, 0.42, 0.29, 0.28, 0.28, 0.28)
_LAST_STEP, _STEP_CURVE = (0.3, 0.006, 0.001, 0.001, 0.0005, 0.0001), (1, 2, 3, 3, 3, 3)
_MOMENTUM = (0, 0.57, 0.83, 0.91, 0.93, 0.95)
_FIRST_ERROR_STEP = (0.3, 0.4, 2.4, 2.1, 2, 2)
_LAST_ERROR_STEP, _ERROR_STEP_CURVE = (0.3, 0.08, 0.014, 0.009, 0.003, 0.0005), 2.85
_ERROR_MOMENTUM = 0.2
_COARSE_GRIDS = ((0.25, 1), (0.65, 2), (0.94, 4))


def select(config: Config, magnitudes: Floats, options: Options) -> Complexes:
    return descend(magnitudes, *_plan(config, options))[0]


def select_level(config: Config, magnitudes: Floats, options: Options) -> Complexes:
    """The same, with each symbol scaled so that `synthesise` gives it a peak of 1."""
    shaped, peaks = descend(magnitudes, *_plan(config, options))
    shaped.view(np.float32)[:] *= peaks[:, None] ** -0.5
    return shaped


@functools.lru_cache(maxsize=8)
def _plan(config: Config, options: Options) -> Plan:
    count = options.iterations
    squarings = np.round(
        tuned(count, _LAST_SQUARINGS) * np.linspace(0, 1, count) ** _SQUARINGS_CURVE
    )
    rates = np.empty((count, 4))
    rates[:, 0] = falling(tuned(count, _FIRST_STEP), _LAST_STEP, tuned(count, _STEP_CURVE), count)
    rates[:, 1] = tuned(count, _MOMENTUM)
    rates[:, 2] = falling(
        tuned(count, _FIRST_ERROR_STEP), _LAST_ERROR_STEP, _ERROR_STEP_CURVE, count
    )
    rates[:, 3] = _ERROR_MOMENTUM
    # So flat an envelope has many peaks, and some would hide on P1's grid.
    points = 2 * options.oversampling * short_transform(config)
    plan = make_plan(config, points, _COARSE_GRIDS, squarings, rates, options.seed)
    return plan._replace(
        distortion=10 ** (options.distortion_db / 10), largest_error=_LARGEST_ERROR
    )
