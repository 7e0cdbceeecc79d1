"""Checks on scalar arguments, with errors that name the cause."""

import difflib
import math
import numbers
from collections.abc import Collection


class InputError(ValueError):
    """The caller's mistake. Any other ValueError from this package is a bug."""


def as_whole(value: object) -> object:
    """4.0 as 4, also within a list, and anything else as it is.

    For what a file or an option gives: JSON has only one kind of number, and MATLAB, NumPy and
    spreadsheets write whole ones with a point.
    """
    if isinstance(value, list):
        return [item if isinstance(item, list) else as_whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def checked_int(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, which must lie in `low..high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if not low <= int(value) <= high:
        raise InputError(f"{name} must be from {low} to {high}, not {value}")
    return int(value)


def checked_float(
    name: str, value: object, low: float = -math.inf, high: float = math.inf
) -> float:
    """Return `value` as a finite float, which must lie in `low..high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if not low <= float(value) <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value}")
    return float(value)


def checked_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value`, which must be one of `choices`."""
    if isinstance(value, str) and value in choices:
        return value
    close = difflib.get_close_matches(str(value).lower(), choices, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    raise InputError(f"unknown {name} {value!r}{hint}: choose from {', '.join(choices)}")
