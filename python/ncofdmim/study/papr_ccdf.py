"""The distribution of the PAPR."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Complexes, Doubles, Floats, as_list
from ..checks import checked_int
from ..config import Config
from ..phases.registry import Method, Selector
from ..waveform.codebook import map_bits
from ..waveform.papr import papr_db
from . import plotting
from .result import Result, Row, grouped, selectors
from .statistics import FEWEST_EVENTS, Estimate, Z, proportion
from .sweep import Point, Sweep

GRIDS = (4, 16)
FAST_METHODS = ("none", "pts", "slm", "heuristic", "p1")

_BINS_PER_DB = 100
_BINS = 40 * _BINS_PER_DB
_Measure = Callable[[Config, Complexes, int], Floats]


def ccdf(
    config: Config,
    methods: Sequence[Method] = FAST_METHODS,
    *,
    symbols: int = 20_000,
    sweep: Sweep | None = None,
    **options: Any,
) -> Result:
    """The share of random symbols above each PAPR, measured at R=4 and R=16.

    Every method gets the same symbols. `options` go to the selectors.
    """
    chosen = selectors(config, methods, options)
    return run_ccdf({name: ccdf_point(each, symbols) for name, each in chosen.items()}, sweep)


def ccdf_point(selector: Selector, symbols: int, measure: _Measure = papr_db) -> Point:
    batch = 25 if selector.is_slow else max(16, (1 << 18) // selector.config.fft_len)
    simulate = functools.partial(_histograms, selector, measure)
    return Point("ccdf", simulate, checked_int("symbols", symbols, 100, 10**12), batch)


def run_ccdf(points: Mapping[str, Point], sweep: Sweep | None) -> Result:
    outcomes = (sweep or Sweep()).run(list(points.values()))
    rows: list[Row] = []
    summary: list[Row] = []
    for index, (symbols, sums) in outcomes.items():
        for grid, counts in zip(GRIDS, sums.reshape(len(GRIDS), -1), strict=True):
            labels = {"method": list(points)[index], "oversampling": grid, "symbols": symbols}
            rows += [labels | row for row in _curve(counts)]
            summary.append(labels | _headline(counts))
    notes = [
        f"The share at_ccdf of symbols exceeds papr_db. A curve ends at {FEWEST_EVENTS} symbols."
    ]
    plots = {"ccdf": functools.partial(_plot, rows)}
    return Result({"ccdf": rows}, summary, notes, len(outcomes) == len(points), plots)


def _histograms(
    selector: Selector, measure: _Measure, rng: np.random.Generator, count: int
) -> Doubles:
    config = selector.config
    shaped = selector(
        map_bits(config, rng.integers(0, 2, count * config.bits_per_symbol, np.uint8))
    )
    bins = [(measure(config, shaped, grid) * _BINS_PER_DB).clip(0, _BINS - 1) for grid in GRIDS]
    return np.concatenate([np.bincount(b.astype(int), minlength=_BINS) for b in bins], dtype=float)


def _at_or_above(counts: Doubles) -> Doubles:
    return np.flip(np.flip(counts).cumsum())


def _curve(counts: Doubles) -> list[Row]:
    above = as_list(_at_or_above(counts))
    lowest, highest = as_list(np.flatnonzero(counts)[[0, -1]])
    return [
        {"papr_db": index / _BINS_PER_DB, "events": int(above[index])}
        | proportion(above[index], above[0]).columns("ccdf")
        for index in range(max(lowest - _BINS_PER_DB, 0), highest + 2)
        if index < _BINS
    ]


def _headline(counts: Doubles) -> Row:
    """The mean, and the PAPR at CCDF 1e-3 or at the rarest decade that the sample supports."""
    above, levels = _at_or_above(counts), (np.arange(_BINS) + 0.5) / _BINS_PER_DB
    decades = min(3, int(math.log10(above[0] / FEWEST_EVENTS)))
    expected = above[0] / 10**decades
    spread = Z * math.sqrt(expected)
    # The number of symbols above the true level is binomial.
    papr = Estimate(
        *(
            float(levels[above >= n][-1])
            for n in (expected, expected + spread + 1, expected - spread)
        )
    )
    average = float((levels * counts).sum() / above[0])
    return {"mean_db": average, "at_ccdf": 10.0**-decades} | papr.columns("papr_db")


def draw_ccdf(axes: Any, rows: Sequence[Row], grid: int) -> None:
    on_grid = [row for row in rows if row["oversampling"] == grid]
    for style, ((method,), own) in enumerate(grouped(on_grid, "method").items()):
        supported = [row for row in own if row["events"] >= FEWEST_EVENTS]
        label = "flat (ours)" if method == "flat" else method
        plotting.curve(axes, style, label, supported, "papr_db", "ccdf")
        if supported[-1]["ccdf"] == 1:  # one PAPR for all symbols: the curve falls straight down
            axes.axvline(supported[-1]["papr_db"], 0, 0.95, color=axes.lines[-1].get_color())
    labels = (f"Measured at R = {grid}", "PAPR (dB)", "Share of symbols above (CCDF)")
    plotting.finish(axes, *labels, log=True, loc="center right", bbox_to_anchor=(0.9, 0.4))


def _plot(rows: Sequence[Row]) -> Any:
    figure, panels = plotting.panels("PAPR distribution, with 95 % intervals", 1, len(GRIDS))
    for axes, grid in zip(panels, GRIDS, strict=True):
        draw_ccdf(axes, rows, grid)
    return figure
