"""Plans a descent.

Early steps are long and rough, so they see a coarse grid, which moves between steps to leave no
peak hidden; only the last ones pay for the full grid.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bins, Complexes, Doubles, Floats
from ..config import Config

_FINEST_GRID = 16
_TUNED_ITERATIONS = (1, 10, 32, 100, 400, 10_000)


class Plan(NamedTuple):
    """The arguments of `descend` that follow the magnitudes."""

    positions: Bins
    start: Complexes
    twiddles: Complexes
    stages: Bins
    rates: Floats
    transform: int
    distortion: float = 0.0
    largest_error: float = 0.0


def short_transform(config: Config) -> int:
    """A power of two near the occupied band, whatever fft_len is. A few tones may fold over."""
    span = int(config.carriers.max() - config.carriers.min()) + 1
    return 1 << (int(np.ceil(span / 1.25)) - 1).bit_length()


def make_plan(
    config: Config,
    points: int,
    coarse_grids: Sequence[tuple[float, int]],
    squarings: Doubles,
    rates: Doubles,
    seed: int,
) -> Plan:
    """See `descend` for `squarings` (iterations,) and `rates` (iterations, 4).

    Args:
        points: of the full grid, over a symbol.
        coarse_grids: until each fraction of the run, at most this many points for each of a
            short transform's.
    """
    positions = (config.carriers - config.carriers.min()).astype(np.int32)
    transform = short_transform(config)
    full = min(-(-points // transform), _FINEST_GRID)

    delays = list(np.arange(full) / full)
    first_row = {}
    for _, rows in coarse_grids:
        for shifted in (0, 1):
            first_row[rows, shifted] = len(delays)
            delays += list((np.arange(rows) + shifted / 2) / rows)
    stages = []
    for index, done in enumerate(np.linspace(0, 1, len(rates))):
        rows = next((rows for until, rows in coarse_grids if done < until), full)
        if rows < full:
            stages.append((first_row[rows, index % 2], rows, squarings[index], False))
        else:
            stages.append((0, full, squarings[index], True))
    stages.append((0, full, 0, True))

    start = np.exp(2j * np.pi * np.random.default_rng(seed).random(config.num_carriers))
    twiddles = np.exp(2j * np.pi * np.outer(delays, np.arange(positions.max() + 1)) / transform)
    return Plan(
        positions,
        start.astype(np.complex64),
        twiddles.astype(np.complex64),
        np.array(stages, np.int32),
        np.pad(rates, ((0, 1), (0, 0))).astype(np.float32),
        transform,
    )


def tuned(iterations: int, values: Sequence[float]) -> float:
    """From values found for 1, 10, 32, 100, 400 and 10,000 iterations."""
    return float(np.interp(np.log(iterations), np.log(_TUNED_ITERATIONS), values))


def falling(first: float, lasts: Sequence[float], curve: float, iterations: int) -> Doubles:
    """(iterations,) steps from `first` to a `tuned` last one, geometric if `curve` is 1."""
    last = np.exp(tuned(iterations, list(np.log(lasts))))
    return np.asarray(first * (last / first) ** (np.linspace(0, 1, iterations) ** curve))
