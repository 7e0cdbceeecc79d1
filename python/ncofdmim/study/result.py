"""What a study returns."""

import csv
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..checks import InputError
from ..config import Config
from ..phases.registry import Method, Selector

Row = dict[str, Any]


@dataclasses.dataclass
class Result:
    """The outcome of a study.

    Attributes:
        tables: lists of rows, by the name of their CSV file.
        summary: the headline rows.
        notes: what a reader needs to know about them.
        complete: False after an interruption.
    """

    tables: dict[str, list[Row]]
    summary: list[Row]
    notes: list[str]
    complete: bool
    _plots: Mapping[str, Callable[[], Any]] = dataclasses.field(repr=False)

    def figures(self) -> dict[str, Any]:
        """Matplotlib figures, by the name of their PNG file."""
        return {name: draw() for name, draw in self._plots.items()} if self.summary else {}

    def save(self, folder: str | Path) -> list[Path]:
        """Write the tables and the figures, and return their paths."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        paths = []
        for name, rows in self.tables.items():
            if rows:
                paths.append(Path(folder, f"{name}.csv"))
                with paths[-1].open("w", newline="", encoding="utf-8") as stream:
                    writer = csv.DictWriter(stream, list(rows[0]))
                    writer.writeheader()
                    writer.writerows(rows)
        for name, figure in self.figures().items():
            paths.append(Path(folder, f"{name}.png"))
            figure.savefig(paths[-1], dpi=110)
        return paths

    def _joined(self, other: "Result") -> "Result":
        """With the other's tables and figures too."""
        tables, plots = self.tables | other.tables, {**self._plots, **other._plots}
        return Result(tables, self.summary, self.notes, self.complete and other.complete, plots)


def grouped(rows: Sequence[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def selectors(
    config: Config, methods: Sequence[Method], options: dict[str, Any]
) -> dict[str, Selector]:
    """A checked selector for each method, by its name."""
    named: dict[str, Selector] = {}
    for method in dict.fromkeys([methods] if isinstance(methods, str) else methods):
        name = method if isinstance(method, str) else getattr(method, "__name__", "custom")
        named[f"{name} {len(named) + 1}" if name in named else name] = Selector(
            config, method, options
        )
    if not named:
        raise InputError("methods is empty")
    return named
