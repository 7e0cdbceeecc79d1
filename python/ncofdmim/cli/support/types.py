"""The types of options' values."""

import json
import math
from pathlib import Path
from typing import Any

import click
import numpy as np

from ...checks import InputError, as_number, checked_float, checked_json
from ...config import Config, config_from
from ...keying.ptt import parse_address
from ...keying.rigctl import Address

INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT_FILE = click.Path(dir_okay=False, path_type=Path)
_LARGEST_CONFIG = 1 << 20
_PREFIXES = {"k": "e3", "K": "e3", "M": "e6", "G": "e9"}
_MOST_VALUES = 1000  # in a range


class ConfigType(click.ParamType):
    """A preset's name, `name=value` pairs, or a JSON file of Config's arguments."""

    name = "config"

    def convert(self, value: Any, param: Any, ctx: Any) -> Config:
        if isinstance(value, Config):
            return value
        if value in ("paper", "radio"):
            return Config.paper() if value == "paper" else Config.radio()
        try:
            if Path(value).suffix.lower() == ".json":
                return config_from(_json_in(Path(value)), value)
            if "=" not in value:
                raise InputError(
                    f"{value!r} is not paper, radio, a .json file, or pairs such as "
                    "clusters=4,cluster_size=8,active=4"
                )
            pairs = (pair.partition("=") for pair in value.split(","))
            return config_from(
                {name.strip(): _setting(name, text) for name, _, text in pairs}, value
            )
        except InputError as error:
            self.fail(str(error), param, ctx)


def _json_in(path: Path) -> Any:
    try:
        with path.open("rb") as stream:
            return checked_json(str(path), stream.read(_LARGEST_CONFIG))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _setting(name: str, text: str) -> Any:
    try:
        return json.loads(text.lower())
    except ValueError:
        raise InputError(f"{name} needs a number, true or false, not {text!r}") from None


class Number(click.ParamType):
    """A finite number in a range. Click's own range lets NaN through."""

    name = "number"

    def __init__(self, low: float, high: float = math.inf) -> None:
        self._range = low, high

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        try:
            return checked_float("it", click.FLOAT.convert(value, param, ctx), *self._range)
        except ValueError as error:
            self.fail(str(error), param, ctx)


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


class Hertz(Number):
    """A number with an optional k, M or G."""

    name = "hz"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        if isinstance(value, str) and value[-1:] in _PREFIXES:
            value = value[:-1] + _PREFIXES[value[-1]]
        return super().convert(value, param, ctx)


class Channels(click.ParamType):
    """Distinct channel numbers between commas."""

    name = "n[,n]"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[int, ...]:
        number = WholeNumber(0, 63)
        channels = tuple(number.convert(part, param, ctx) for part in str(value).split(","))
        if len(set(channels)) < len(channels):
            self.fail(f"{value} names a channel twice", param, ctx)
        return channels


class HostAndPort(click.ParamType):
    name = "host:port"

    def convert(self, value: Any, param: Any, ctx: Any) -> Address:
        try:
            return parse_address(value)
        except InputError as error:
            self.fail(str(error), param, ctx)


class ListOf(click.ParamType):
    """Values between commas. For numbers, also FIRST:LAST:STEP."""

    name = "list"

    def __init__(self, item: click.ParamType) -> None:
        self._item = item

    def convert(self, value: Any, param: Any, ctx: Any) -> list[Any]:
        if not isinstance(value, str):
            return list(value)
        if value.count(":") != 2 or not isinstance(self._item, Number):
            return [self._item.convert(part.strip(), param, ctx) for part in value.split(",")]
        first, last, step = (self._item.convert(part, param, ctx) for part in value.split(":"))
        if step <= 0 or not 0 <= (last - first) / step < _MOST_VALUES:
            self.fail(f"{value} must be FIRST:LAST:STEP, rising, with under {_MOST_VALUES} values")
        return [round(float(number), 9) for number in np.arange(first, last + step / 2, step)]
