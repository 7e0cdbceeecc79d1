"""Results on standard output; progress and warnings on standard error."""

import contextlib
import datetime
import functools
import json
import logging
import math
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any

import click

from ...system.streams import is_terminal, print_result

JOB_FAILED, WRONG_CALL, BUG, INTERRUPTED = 1, 2, 70, 130

_BAR_COLUMNS = 20


def report(result: Mapping[str, Any], lines: Mapping[str, object], as_json: bool) -> None:
    """Print `result` for a program, or the labelled `lines` for a person."""
    if as_json:
        print_result(json.dumps(_without_nan(result), indent=2, default=str))
        return
    width = max(map(len, lines))
    for label, text in lines.items():
        for number, row in enumerate(str(text).split("\n")):
            print_result(_wrapped(f"{'' if number else label:{width}}  ", row, sys.stdout))


def _without_nan(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say(message: str) -> None:
    print(_wrapped("ncofdmim: ", message, sys.stderr), file=sys.stderr, flush=True)


def _wrapped(label: str, text: str, stream: IO[str]) -> str:
    """One line for a program. A terminal gets it broken between words, beside its label."""
    if not is_terminal(stream):
        return label + text
    width = max(shutil.get_terminal_size().columns - len(label), 20)
    rows = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    return label + f"\n{'':{len(label)}}".join(rows)


@contextlib.contextmanager
def reporting_afterwards() -> Iterator[None]:
    """Around a device's run. After Ctrl-C or a failure, the command goes on to keep and report
    what it has. The failure is raised after that."""
    from ...radio.running import StartError

    def fail(error: OSError) -> None:
        raise error

    try:
        yield
    except KeyboardInterrupt:
        pass
    except StartError:
        raise
    except OSError as error:
        click.get_current_context().call_on_close(functools.partial(fail, error))


class SayingHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextlib.contextmanager
def progress_bar(title: str, total: float | None = None) -> Iterator[Callable[..., None]]:
    """Yields `update(done, total=None, status="")`. Nothing is drawn without a terminal.

    The bar is there once the total is known, and the status stands below it.
    """
    if not sys.stderr.isatty():
        yield lambda *_, **__: None
        return
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    state = {"done": 0.0, "total": total}
    started_at, status_text = time.monotonic(), Text()

    def update(done: float, total: float | None = None, status: str = "") -> None:
        state.update(done=done, total=total or state["total"])
        status_text.plain = status

    def picture() -> Group:
        elapsed = datetime.timedelta(seconds=round(time.monotonic() - started_at))
        row = Table.grid(padding=(0, 1))
        cells: list[Any] = []
        if whole := state["total"]:
            share = (state["done"] or 0) / whole
            cells = [ProgressBar(1, share, _BAR_COLUMNS), f"{share:.0%}"]
        row.add_row(Text(title), *cells, str(elapsed))
        return Group(row, *([status_text.copy()] if status_text else []))

    with Live(
        get_renderable=picture,
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),  # Otherwise results would go to standard error.
    ):
        yield update
