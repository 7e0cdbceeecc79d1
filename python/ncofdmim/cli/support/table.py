"""A study's rows as text that fits the terminal."""

from typing import Any

from ...study.result import Row

_GAP = "  "  # between columns

_Column = list[str]  # its heading, and then its cells, all of one width


def table_lines(rows: list[Row], width: int) -> list[str]:
    """Columns that would pass `width` go to a further table, which repeats the rows' labels."""
    names = [name for name in rows[0] if not name.endswith(("_low", "_high"))]
    columns = [_aligned([name, *(_cell(row, name) for row in rows)]) for name in names]
    count = _label_count(columns)
    labels, parts = columns[:count], [columns[: count + 1]]
    for column in columns[count + 1 :]:
        if len(_lines([*parts[-1], column])[0]) <= width:
            parts[-1].append(column)
        else:
            parts.append([*labels, column])
    return [line.rstrip() for part in parts for line in ("", *_lines(part))][1:]


def _label_count(columns: list[_Column]) -> int:
    """So many columns from the left tell the rows apart."""
    for count in range(1, len(columns)):
        lines = _lines(columns[:count])
        if len(set(lines)) == len(lines):
            return count
    return 1


def _aligned(cells: list[str]) -> _Column:
    width = max(map(len, cells))
    return [cell.ljust(width) for cell in cells]


def _lines(columns: list[_Column]) -> list[str]:
    return [_GAP.join(cells) for cells in zip(*columns, strict=True)]


def _cell(row: Row, name: str) -> str:
    def text(value: Any) -> str:
        if not isinstance(value, float):
            return "-" if value is None else str(value)
        return f"{value:.2f}" if "_db" in name else f"{value:.3g}"

    if row.get(f"{name}_low") is None:
        return text(row[name])
    return f"{text(row[name])} ({text(row[f'{name}_low'])} to {text(row[f'{name}_high'])})"
