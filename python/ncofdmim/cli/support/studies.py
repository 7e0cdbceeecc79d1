"""What the commands that run a study have in common."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click
import numpy as np

from ...phases.options import Options
from ...phases.registry import ALL_METHODS
from ...study import Result, Sweep
from ...study.result import Row
from . import options
from .output import INTERRUPTED, progress_bar, report, say

_MOST_VALUES = 1000


class ListOf(click.ParamType):
    """Values between commas. For numbers, also FIRST:LAST:STEP."""

    name = "list"

    def __init__(self, item: click.ParamType) -> None:
        self._item = item

    def convert(self, value: Any, param: Any, ctx: Any) -> list[Any]:
        if not isinstance(value, str):
            return list(value)
        if value.count(":") != 2 or not isinstance(self._item, options.Number):
            return [self._item.convert(part.strip(), param, ctx) for part in value.split(",")]
        first, last, step = (self._item.convert(part, param, ctx) for part in value.split(":"))
        if step <= 0 or not 0 <= (last - first) / step < _MOST_VALUES:
            self.fail(f"{value} must be FIRST:LAST:STEP, rising, with under {_MOST_VALUES} values")
        return [round(float(number), 9) for number in np.arange(first, last + step / 2, step)]


NUMBERS = ListOf(options.Number(-1e3, 1e3))


def methods_option(default: Iterable[str]) -> Callable[[Any], Any]:
    kind = ListOf(click.Choice(ALL_METHODS))
    return click.option(
        "--methods", type=kind, default=",".join(default), help=f"Of {', '.join(ALL_METHODS)}."
    )


selector_options = options.together(
    click.option("--oversampling", default=Options.oversampling, help="The selectors' grid."),
    click.option("--iterations", default=Options.iterations, help="For p1 and flat."),
    options.distortion_option,
    click.option("--candidates", type=int, help="For slm and pts. [default: 16 and 4]"),
    click.option("--eta", default=Options.eta, help="For heuristic."),
    click.option("--levels", default=Options.levels, help="For p4."),
)

sweep_options = options.together(
    click.option(
        "--out",
        type=click.Path(file_okay=False, path_type=Path),
        default="results",
        help="Folder for the plots and CSV files.",
    ),
    options.seed_option,
    click.option("--workers", type=click.IntRange(1, 1024), help="[default: all cores]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
    options.json_option,
)


def run_study(
    study: Callable[..., Result],
    out: Path,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    **arguments: Any,
) -> int:
    """Run, save and print. Arguments that are None keep the study's defaults."""
    if scheduler:
        options.refuse(["workers"], "is for this machine: drop it, or --scheduler")
    out.mkdir(parents=True, exist_ok=True)
    given = {name: value for name, value in arguments.items() if value is not None}
    with progress_bar(study.__name__) as progress:
        result = study(**given, sweep=Sweep(seed, workers, scheduler, progress))
    paths = result.save(out)
    if as_json:
        fields = {"summary": result.summary, "notes": result.notes, "complete": result.complete}
        report(fields | {"files": paths}, {}, as_json)
    elif result.summary:
        click.echo("\n".join([*_table(result.summary), "", *result.notes]))
        say(f"wrote {', '.join(map(str, paths))}")
    return 0 if result.complete else INTERRUPTED


def _table(rows: list[Row]) -> list[str]:
    names = [name for name in rows[0] if not name.endswith(("_low", "_high"))]
    cells = [names, *([_cell(row, name) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]


def _cell(row: Row, name: str) -> str:
    def text(value: Any) -> str:
        if not isinstance(value, float):
            return "-" if value is None else str(value)
        return f"{value:.2f}" if "_db" in name else f"{value:.3g}"

    if row.get(f"{name}_low") is None:
        return text(row[name])
    return f"{text(row[name])} ({text(row[f'{name}_low'])} to {text(row[f'{name}_high'])})"
