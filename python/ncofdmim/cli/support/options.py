"""Options that several commands share."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from ...checks import InputError, checked_float, checked_json
from ...config import Config, config_from
from ...frames.header import MAX_PAYLOAD
from ...frames.modes import CODINGS, MODES
from ...phases.options import Options
from ...phases.registry import ALL_METHODS
from ...transfer.files.pieces import SMALLEST_PACKET
from .output import say
from .whole_number import WholeNumber

_LARGEST_CONFIG = 1 << 20
_Command = TypeVar("_Command", bound=Callable[..., Any])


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


INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT_FILE = click.Path(dir_okay=False, path_type=Path)


def config_option(default: str | None = "radio") -> Callable[[_Command], _Command]:
    return click.option(
        "--config",
        type=ConfigType(),
        default=default,
        help="The waveform, which both ends must share: radio, paper, a .json file, or pairs such "
        "as clusters=4,cluster_size=8,active=4.",
    )


distortion_option = click.option(
    "--distortion",
    "distortion_db",
    type=Number(-60, -6),
    default=Options.distortion_db,
    metavar="DB",
    help="The error power that flat may add, relative to the active subcarriers.",
)
mode_option = click.option(
    "--mode",
    type=click.Choice(MODES),
    metavar="MODE",
    help=f"One of {', '.join(MODES)}. Without it, frame format 1 is sent.",
)
seed_option = click.option(
    "--seed",
    type=WholeNumber(0, 2**31 - 2),
    default=0,
    metavar="N",
    help="The seed of the random numbers.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def together(*decorators: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


sending_options = together(
    config_option(),
    click.option(
        "--method",
        type=click.Choice(ALL_METHODS),
        default="heuristic",
        metavar="METHOD",
        help=f"How the phases are chosen: {', '.join(ALL_METHODS)}.",
    ),
    distortion_option,
    mode_option,
    click.option(
        "--coding",
        type=click.Choice(CODINGS),
        default="1/2",
        metavar="RATE",
        help=f"The code rate of frame format 1: {', '.join(CODINGS)}.",
    ),
    click.option(
        "--packet-size",
        type=WholeNumber(SMALLEST_PACKET, MAX_PAYLOAD),
        default=1024,
        metavar="BYTES",
        help="The bytes in each packet. The first 32 describe the file.",
    ),
    click.option(
        "--repeat",
        type=WholeNumber(1, 10**6),
        default=1,
        metavar="N",
        help="Send the whole file N times.",
    ),
    click.option(
        "--spare",
        type=Number(0, 100),
        default=0.0,
        metavar="PERCENT",
        help="Add this percentage of repair packets (erasure coding), from which the receiver "
        "rebuilds lost ones.",
    ),
)


def selection(method: str, distortion_db: float) -> dict[str, Any]:
    """The arguments of whatever selects phases."""
    if method != "flat":
        refuse(["distortion_db"], "is for --method flat")
    return {"method": method, "distortion_db": distortion_db}


def framing(mode: str | None, coding: str) -> dict[str, Any]:
    """The arguments of whatever makes frames."""
    if mode is None:
        return {"coding": coding}
    refuse(["coding"], "is for frame format 1, and a mode has its own code: drop it, or --mode")
    return {"mode": mode}


def waveform_line(method: str, mode: str | None, coding: str) -> dict[str, str]:
    """For a report: what was sent."""
    frames = f"mode {mode}" if mode else f"frame format 1 with coding {coding}"
    return {"waveform": f"{frames}, phases by {method}"}


def hint_at_better_waveform() -> None:
    """The defaults suit the oldest receivers, and whoever has made no choice may not know that."""
    if not any(map(was_given, ("method", "mode", "coding", "band"))):
        say("hint: --method flat --mode normal needs about 3 dB less peak power")


def was_given(name: str) -> bool:
    """False too if this command has no such option."""
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def refuse(names: list[str], reason: str) -> None:
    """Stop if the user gave one of these options, which would have no effect."""
    parameters = click.get_current_context().command.params
    for name in names:
        if was_given(name):
            flag = next(param.opts[0] for param in parameters if param.name == name)
            raise click.UsageError(f"{flag} {reason}")


def check_paths(source: Path, target: Path) -> None:
    """Refuse, before any work, a target that cannot be written or would destroy the source."""
    both_exist = target.exists() and source.exists()
    if target.samefile(source) if both_exist else target.absolute() == source.absolute():
        raise click.UsageError(f"writing {target} would destroy {source}: use another name")
    check_target(target)


def check_target(target: Path) -> None:
    if not target.absolute().parent.is_dir():
        raise click.UsageError(f"the folder {target.parent} does not exist: make it first")
