"""The type of an option that takes a whole number."""

from typing import Any

import click

from ...checks import as_number


class WholeNumber(click.ParamType):
    """Also takes 4.0 and 1e5, which scripts and people write and click's own type refuses."""

    name = "integer"

    def __init__(self, low: int | None = None, high: int | None = None) -> None:
        self._range = click.IntRange(low, high)

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        try:
            number = int(str(value))
        except ValueError:
            number = as_number(value)
        if not isinstance(number, int):
            self.fail(f"{value!r} is not a whole number", param, ctx)
        return int(self._range.convert(number, param, ctx))
