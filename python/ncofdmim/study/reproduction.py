"""The paper's Figure 1 and Table I, beside what the paper reports."""

import functools
import time
from typing import Any

import numpy as np

from ..arrays import Complexes, Floats, power
from ..config import Config
from ..phases.registry import Selector
from ..waveform.codebook import map_bits
from ..waveform.ofdm import synthesise
from . import plotting
from .bit_errors import ber
from .papr_ccdf import ccdf_point, draw_ccdf, run_ccdf
from .result import Result, Row
from .sweep import Sweep

_SECOND_PEAK, _DEEP = "none, second peak", "p1, 400 iterations"

# PAPR in dB at CCDF 1e-3, and seconds per symbol. The paper's text gives only the differences
# between methods, so these are anchored on 7.4 dB for SLM.
_REPORTED: dict[str, tuple[float | None, float | None]] = {
    _SECOND_PEAK: (13.4, None),
    "pts": (8.9, 0.0008),
    "slm": (7.4, 0.0128),
    "heuristic": (6.4, 0.0025),
    "p4": (5.4, 719.34),
    "p2": (None, None),
    "p1": (4.4, 22.91),
    _DEEP: (None, None),
}
_AGREEMENT_DB = 0.25


def paper(*, quick: bool = False, sweep: Sweep | None = None) -> Result:
    """Gopi and Kalyani's results, on their set-up. `quick` gives the exact methods few symbols."""
    config = Config.paper()
    chosen = {name: Selector(config, name, {}) for name in _REPORTED if "," not in name}
    chosen[_SECOND_PEAK] = Selector(config, "none", {})
    chosen[_DEEP] = Selector(config, "p1", {"iterations": 400})
    fast, exact = (10_000, 100) if quick else (100_000, 12_000)
    points = {
        name: ccdf_point(chosen[name], exact if chosen[name].is_slow else fast)
        for name in _REPORTED
    }
    points[_SECOND_PEAK] = ccdf_point(chosen[_SECOND_PEAK], fast, _second_peak_db)

    ccdfs = run_ccdf(points, sweep)
    summary = [
        _compare(row, chosen[row["method"]]) for row in ccdfs.summary if row["oversampling"] == 4
    ]
    tables = {"figure1": ccdfs.tables["ccdf"], "table1": summary}
    plots = {"figure1": functools.partial(_plot, tables["figure1"], summary)}
    notes = [
        "The paper gives differences in PAPR; its column is anchored on 7.4 dB for SLM.",
        "Anchored on the second peak instead, its P1 is 4.0 dB: its differences do not add up.",
        f"A figure agrees if its difference_db is within {_AGREEMENT_DB} dB.",
        "Its times are for MATLAB on a 3.6 GHz i7, and ours for one core of this machine.",
        "The error rate's SNR is an active tone's.",
    ]
    figure = Result(tables, summary, notes, ccdfs.complete, plots)
    if not figure.complete:
        return figure
    limits: dict[str, Any] = {"errors": 200 if quick else 2000, "max_symbols": 200_000}
    return figure._joined(ber(config, channels=["rayleigh"], antennas=[1], sweep=sweep, **limits))


def _second_peak_db(config: Config, symbols: Complexes, oversampling: int) -> Floats:
    """The second-largest sample, which the paper plots since the largest never varies."""
    levels = power(synthesise(symbols, config.carriers, config.fft_len * oversampling))
    return np.asarray(
        10 * np.log10(np.partition(levels, -2)[:, -2] / config.num_active), np.float32
    )


def _seconds_per_symbol(selector: Selector) -> float:
    count = 10 if selector.is_slow else 1024
    bits = np.random.default_rng(0).integers(0, 2, count * selector.config.bits_per_symbol)
    symbols = map_bits(selector.config, bits)
    selector(symbols[:1])
    start = time.perf_counter()
    selector(symbols)
    return (time.perf_counter() - start) / count


def _compare(row: Row, selector: Selector) -> Row:
    papr, seconds = _REPORTED[row["method"]]
    if papr is None:
        verdict = "not in the paper"
    elif row["at_ccdf"] > 1e-3:
        verdict = "too few symbols to compare"
    elif abs(round(row["papr_db"] - papr, 2)) <= _AGREEMENT_DB:
        verdict = "agrees"
    else:
        verdict = "differs"
    ours = {key: value for key, value in row.items() if key != "oversampling"}
    times = {"seconds": _seconds_per_symbol(selector), "paper_seconds": seconds}
    return (
        ours
        | {"paper_db": papr, "difference_db": papr and row["papr_db"] - papr}
        | times
        | {"verdict": verdict}
    )


def _plot(rows: list[Row], summary: list[Row]) -> Any:
    figure, (axes,) = plotting.panels("The paper's Figure 1: N = 128, B = 8, L = 16, K = 3", 1, 1)
    reported = [row for row in summary if row["paper_db"]]
    levels = [row["paper_db"] for row in reported]
    axes.plot(
        levels,
        [1e-3] * len(levels),
        "k|",
        markersize=14,
        markeredgewidth=2,
        label="the paper's figures",
    )
    for row in reported:
        name = row["method"].split(",")[0]
        axes.annotate(name, (row["paper_db"], 1e-3), (3, 6), textcoords="offset points", fontsize=7)
    draw_ccdf(axes, rows, 4)
    return figure
