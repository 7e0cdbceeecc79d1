"""Checks on scalar arguments and on JSON, with errors that name the cause."""

import contextlib
import difflib
import json
import math
import numbers
import re
from collections.abc import Collection
from typing import Any

_DECIMAL = re.compile(r"\s*[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?\s*")
# A character of Shift JIS, GBK or Big5, whose second byte may look like a backslash.
_DOUBLE_BYTE = re.compile(rb"[\x81-\xfe][\x40-\xfe]")


class InputError(ValueError):
    """The caller's mistake. Any other ValueError from this package is a bug."""


def as_number(value: Any) -> Any:
    """4.0, "4" and "4e0" as 4, and "2.5" as 2.5, also within a list. Anything else stays.

    For what a file or an option gives: JSON has only one kind of number, many tools write whole
    ones with a point, and some write every number as text.
    """
    if isinstance(value, list):
        return [item if isinstance(item, list) else as_number(item) for item in value]
    if isinstance(value, str) and _DECIMAL.fullmatch(value):
        value = float(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def checked_json(name: str, data: bytes) -> Any:
    """Return the value in `data`, which may be in any encoding that an editor saves.

    Only descriptions can hold letters of a legacy code page, and we read none of them.
    """
    text = data.decode(json.detect_encoding(data), errors="replace")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f" at line {error.lineno}: {_json_fault(error)}"
    except (ValueError, RecursionError):
        cause = " that we can read: it nests too deeply, or has a number of thousands of digits"
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(_DOUBLE_BYTE.sub(b"?", data))
    raise InputError(f"{name} is not JSON{cause}")


def _json_fault(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "it is cut short" if before else "it is empty"
    if after.startswith(("//", "/*", "#")):
        return "remove the comment"
    if after.startswith("```"):
        return "remove the lines of ```"
    if (before.endswith(",") and after[0] in "}]") or "trailing comma" in error.msg:
        return "remove the comma before the closing bracket"
    return f"{error.msg.lower().removesuffix(' at')} at column {error.colno}"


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
