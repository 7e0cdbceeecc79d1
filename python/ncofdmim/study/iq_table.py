"""I and Q columns from a CSV file, as instruments and spreadsheets save it."""

import csv
import json
import re
import unicodedata
from pathlib import Path

import numpy as np

from ..arrays import Complexes, Floats
from ..checks import InputError

_LARGEST_FILE = 1 << 26
_DELIMITERS = (";", "\t", "|", ",", " ")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_NAMES = (("i", "re", "real", "inphase"), ("q", "im", "imag", "imaginary", "quadrature"))

_Row = tuple[int, list[str]]


def read_iq_table(path: Path) -> Complexes:
    """The samples (n,) in the columns headed I and Q, or in the only two columns."""
    if path.stat().st_size > _LARGEST_FILE:
        raise InputError(f"{path} is over the limit of {_LARGEST_FILE >> 20} MiB: use a part of it")
    data = path.read_bytes()
    try:
        if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise InputError("this is a workbook: save it as CSV")
        # Numbers are the same in every code page, so only titles can be garbled.
        text = unicodedata.normalize("NFKC", data.decode(json.detect_encoding(data), "replace"))
        return _parse(text.replace("\N{MINUS SIGN}", "-").rstrip("\x1a").splitlines())
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _parse(lines: list[str]) -> Complexes:
    delimiter = max(_DELIMITERS, key=lambda d: sum(map(_is_data, _rows(lines[:200], d))))
    rows = _rows(lines, delimiter)
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise InputError("no row has two numbers, I and Q")
    columns, width = _columns(rows[:first], rows[first])
    values = []
    for line, cells in rows[first:]:
        pair = [cells[column] if column < len(cells) else "" for column in columns]
        if len(cells) > width or not all(map(_NUMBER.fullmatch, pair)):
            raise InputError(f"line {line} does not give I and Q: {lines[line - 1][:60]!r}")
        values += pair
    return _numbers(values).view(np.complex64)


def _rows(lines: list[str], delimiter: str) -> list[_Row]:
    """(line number, cells), without empty rows, comments and trailing empty cells."""
    reader = csv.reader(
        map(str.lstrip, lines) if delimiter == " " else lines,
        delimiter=delimiter,
        skipinitialspace=True,
    )
    rows: list[_Row] = []
    for cells in reader:
        cells = [cell.strip(" \t\u200b\ufeff'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        # "# ..." is a comment, except in the heading; "#N/A" is a spreadsheet's missing value.
        if cells and not (rows and lines[reader.line_num - 1].lstrip().startswith("# ")):
            rows.append((reader.line_num, cells))
    return rows


def _is_data(row: _Row) -> bool:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in row[1]) >= 2


def _columns(titles: list[_Row], first: _Row) -> tuple[list[int], int]:
    """Where I and Q are, and how many cells a row may have."""
    for index, (_, cells) in enumerate(titles):
        words = [re.sub(r"[-# ]|[_(\[].*", "", cell.lower()) for cell in cells]
        found = [[n for n, word in enumerate(words) if word in names] for names in _NAMES]
        if all(len(places) == 1 for places in found):
            for line, skipped in titles[index + 1 :]:
                if any(map(_NUMBER.fullmatch, skipped)):
                    raise InputError(f"line {line} does not give I and Q")
            return [places[0] for places in found], len(cells)
    filled = [column for column, cell in enumerate(first[1]) if cell]
    if len(filled) != 2:
        raise InputError(f"line {first[0]} has {len(filled)} columns: head two of them I and Q")
    return filled, len(first[1])


def _numbers(values: list[str]) -> Floats:
    with_comma = [value for value in values if "," in value]
    if with_comma and (all(map(_GROUPED.fullmatch, with_comma)) or any("." in v for v in values)):
        raise InputError(
            f"the comma in {with_comma[0]} may mark decimals or thousands: save the file with "
            "one kind of decimal mark and no thousands separator"
        )
    numbers = np.array([float(value.replace(",", ".")) for value in values])
    # Instruments write 9.9E37 for a reading that is out of range.
    if np.abs(numbers).max() > 1e30:
        raise InputError(f"{values[np.abs(numbers).argmax()]} is too large to be a sample")
    return numbers.astype(np.float32)
