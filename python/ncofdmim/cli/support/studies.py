"""What the commands that run a study have in common."""

import shutil
import textwrap
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from ...phases.options import Options
from ...phases.registry import ALL_METHODS
from ...study import Result, Sweep
from ...study.papr_ccdf import FAST_METHODS
from . import options
from .output import INTERRUPTED, progress_bar, report, say
from .table import table_lines
from .types import ListOf, Number, WholeNumber

NUMBERS = ListOf(Number(-1e3, 1e3))
COUNT = WholeNumber()  # Each study checks its own limits.
# What ccdf and amplifier compare: every method that takes microseconds per symbol.
COMPARED_METHODS = (*FAST_METHODS, "flat")


def methods_option(default: Iterable[str]) -> Callable[[Any], Any]:
    kind = ListOf(click.Choice(ALL_METHODS))
    return click.option(
        "--methods",
        type=kind,
        default=",".join(default),
        help=f"Phase selectors to compare, of {', '.join(ALL_METHODS)}.",
    )


def stopping_options(errors: int, what: str, most: int, unit: str) -> Callable[[Any], Any]:
    """A point ends after `errors` of `what`, or `most` of `unit`."""
    first = f"Stop measuring a point after this many {what}."
    second = f"Send at most this many {unit} for each point."
    return options.together(
        click.option("--errors", type=COUNT, default=errors, help=first),
        click.option(f"--max-{unit}", type=COUNT, default=most, help=second),
    )


selector_options = options.together(
    click.option(
        "--oversampling",
        type=COUNT,
        default=Options.oversampling,
        help="Look for peaks on this many points per sample.",
    ),
    click.option(
        "--iterations",
        type=COUNT,
        default=Options.iterations,
        help="The number of gradient steps that p1 and flat take.",
    ),
    options.distortion_option,
    click.option(
        "--candidates",
        type=COUNT,
        help="The number of phase vectors that slm and pts try. [default: 16 and 4]",
    ),
    click.option(
        "--eta",
        default=Options.eta,
        help="heuristic repeats its sweep for as long as a sweep lowers the peak by this fraction.",
    ),
    click.option(
        "--levels",
        type=COUNT,
        default=Options.levels,
        help="The number of sides of the polygon with which p4 approximates a circle.",
    ),
)


def _folder(context: click.Context, parameter: click.Parameter, path: Path) -> Path:
    if str(path) == "-":
        raise click.BadParameter("it is a folder: for results on standard output, give --json")
    return path


sweep_options = options.together(
    click.option(
        "--out",
        type=click.Path(file_okay=False, path_type=Path),
        default="results",
        callback=_folder,
        help="The folder for the plots and CSV files.",
    ),
    options.seed_option,
    click.option(
        "--workers",
        type=WholeNumber(1, 1024),
        help="The number of processes to use. [default: one per core]",
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on the Dask cluster whose scheduler has this address.",
    ),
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
        width = shutil.get_terminal_size().columns
        notes = [line for note in result.notes for line in _wrapped(note, width)]
        click.echo("\n".join([*table_lines(result.summary, width), "", *notes]))
        wrote = f"wrote to {out}: {', '.join(path.name for path in paths)}"
        say("\n".join(_wrapped(wrote, width - len("ncofdmim: "))))
    return 0 if result.complete else INTERRUPTED


def _wrapped(text: str, width: int) -> list[str]:
    """At spaces alone, so that no number or name is split."""
    return textwrap.wrap(
        text, max(width, 1), subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
