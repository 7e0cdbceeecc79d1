"""One look for every plot. Curves differ in dash and marker, so they can be told apart in grey."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .result import Row

_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (9, 3)), (0, (2, 3)))
_MARKERS = "os^vDxP*+"


def panels(title: str, rows: int, columns: int) -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(max(5.8 * columns, 8), 4.6 * rows), constrained_layout=True)
    figure.suptitle(title)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def curve(
    axes: Any, style: int, label: str, rows: Sequence[Row], x: str, y: str, **look: Any
) -> None:
    """Plot column `y` against column `x`, with its confidence band if it has one."""
    if np.isnan([row[y] for row in rows]).all():
        return
    xs, colour = [row[x] for row in rows], _COLOURS[style % len(_COLOURS)]
    usual = {
        "color": colour,
        "linestyle": _DASHES[style % len(_DASHES)],
        "marker": _MARKERS[style % len(_MARKERS)],
        "markerfacecolor": "none",
        "markevery": 0.12 if len(rows) > 30 else None,
    }
    axes.plot(xs, [row[y] for row in rows], label=label, **usual | look)
    if f"{y}_low" in rows[0]:
        low, high = (np.array([row[f"{y}_{edge}"] for row in rows]) for edge in ("low", "high"))
        axes.fill_between(xs, low, high, color=colour, alpha=0.15, linewidth=0)


def finish(axes: Any, title: str, x: str, y: str, log: bool = False, **legend: Any) -> None:
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.grid(True, which="both", alpha=0.3)
    if not axes.lines:
        axes.text(0.5, 0.5, "too few events to plot", ha="center", transform=axes.transAxes)
        return
    if log:
        axes.set_yscale("log")
    if axes.get_legend_handles_labels()[0]:  # A limit alone has no label.
        axes.legend(fontsize="small", handlelength=4, **legend)
