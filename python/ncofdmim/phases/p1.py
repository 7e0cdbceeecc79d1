"""P1: any phases, by gradient descent on a norm that tends to the peak.

This file plans the descent. Early steps are long and rough, so they see a coarse grid, which
moves between steps to leave no peak hidden; only the last ones pay for the full grid.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..arrays import Bins, Complexes, Floats
from ..config import Config
from .descent import descend
from .options import Options

# Found by a random search on the paper's set-up, and interpolated over log(iterations).
_TUNED_ITERATIONS = (1, 10, 32, 100, 400, 10_000)
_LAST_SQUARINGS = (1, 3.8, 6, 7, 9, 11)
_LAST_STEP = (0.3, 0.03, 0.007, 0.002, 0.001, 0.0001)
_MOMENTUM = (0, 0.3, 0.54, 0.78, 0.88, 0.95)
_FIRST_STEP = 0.4

# Until each fraction of the run, at most this many points for each of a short transform's.
_COARSE_GRIDS = ((0.3, 1), (0.7, 2), (0.96, 4))
_FINEST_GRID = 16


class Plan(NamedTuple):
    """The arguments of `descend` that follow the magnitudes."""

    positions: Bins
    start: Complexes
    twiddles: Complexes
    stages: Bins
    rates: Floats
    transform: int


def select(config: Config, magnitudes: Floats, options: Options) -> Complexes:
    plan = _plan(config, options.oversampling, options.iterations, options.seed)
    return descend(magnitudes, *plan)


@functools.lru_cache(maxsize=8)
def _plan(config: Config, oversampling: int, iterations: int, seed: int) -> Plan:
    positions = (config.carriers - config.carriers.min()).astype(np.int32)
    span = int(positions.max()) + 1
    # A power of two near the occupied band, whatever fft_len is. A few tones may fold over.
    transform = 1 << (int(np.ceil(span / 1.25)) - 1).bit_length()
    full = min(-(-config.fft_len * oversampling // transform), _FINEST_GRID)

    progress = np.linspace(0, 1, iterations)
    squarings = np.round(_tuned(iterations, _LAST_SQUARINGS) * progress**1.9)
    last_step = np.exp(_tuned(iterations, tuple(np.log(_LAST_STEP))))
    steps = _FIRST_STEP * (last_step / _FIRST_STEP) ** (progress**1.7)
    momentum = _tuned(iterations, _MOMENTUM)

    delays = list(np.arange(full) / full)
    first_row = {}
    for _, points in _COARSE_GRIDS:
        for shifted in (0, 1):
            first_row[points, shifted] = len(delays)
            delays += list((np.arange(points) + shifted / 2) / points)
    stages = []
    for index, done in enumerate(progress):
        points = next((points for until, points in _COARSE_GRIDS if done < until), full)
        if points < full:
            stages.append((first_row[points, index % 2], points, squarings[index], False))
        else:
            stages.append((0, full, squarings[index], True))
    stages.append((0, full, 0, True))
    rates = [(step, momentum) for step in steps] + [(0, 0)]

    start = np.exp(2j * np.pi * np.random.default_rng(seed).random(config.num_carriers))
    twiddles = np.exp(2j * np.pi * np.outer(delays, np.arange(span)) / transform)
    return Plan(
        positions,
        start.astype(np.complex64),
        twiddles.astype(np.complex64),
        np.array(stages, np.int32),
        np.array(rates, np.float32),
        transform,
    )


def _tuned(iterations: int, values: tuple[float, ...]) -> float:
    return float(np.interp(np.log(iterations), np.log(_TUNED_ITERATIONS), values))
