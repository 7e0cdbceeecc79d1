"""Results on standard output; progress and warnings on standard error."""

import contextlib
import json
import math
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import click

# A result for programs, and its labelled lines for people.
Outcome = tuple[dict[str, Any], dict[str, str]]

JOB_FAILED, WRONG_CALL, BUG, INTERRUPTED = 1, 2, 70, 130


def report(result: Mapping[str, Any], lines: Mapping[str, object], as_json: bool) -> None:
    """Print `result` for a program, or the labelled `lines` for a person."""
    if as_json:
        click.echo(json.dumps(_without_nan(result), indent=2, default=str))
        return
    width = max(map(len, lines))
    for label, text in lines.items():
        click.echo(f"{label:{width}}  {text}")


def _without_nan(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say(message: str) -> None:
    click.echo(f"ncofdmim: {message}", err=True)


@contextlib.contextmanager
def progress_bar(title: str, total: float | None = None) -> Iterator[Callable[..., None]]:
    """Yields `update(done, total=None, status="")`. Nothing is drawn without a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_, **__: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[status]}", markup=False),
        console=Console(stderr=True),
        transient=True,
    ) as progress:
        task = progress.add_task(title, total=total, status="")

        def update(done: float, total: float | None = None, status: str = "") -> None:
            progress.update(task, completed=done, total=total, status=status)

        yield update
