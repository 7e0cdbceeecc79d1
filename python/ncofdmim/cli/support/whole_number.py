"""The type of an option that takes a whole number."""

from typing import Any

import click

from ...checks import as_number


class WholeNumber(click.IntRange):
    """Also takes 4.0 and 1e5, which scripts and people write and click refuses."""

    name = "integer"

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        try:
            number = int(str(value))
        except ValueError:
            number = as_number(value)
        if not isinstance(number, int):
            self.fail(f"{value!r} is not a whole number", param, ctx)
        return super().convert(number, param, ctx)
