"""Options that several commands share."""

import dataclasses
import functools
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from ...phases.options import Options
from .types import ConfigType, Number, WholeNumber

_GIVEN = (ParameterSource.COMMANDLINE, ParameterSource.DEFAULT_MAP)  # The second is --settings.
_Command = TypeVar("_Command", bound=Callable[..., Any])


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


def field(kind: Any, metavar: str | None, text: str, default: Any = None) -> Any:
    """An option, as a field of the class that `grouped` is given. `text` is its help."""
    settings = {"is_flag": True} if kind is bool else {"type": kind, "metavar": metavar}
    return dataclasses.field(default=default, metadata={"help": text, **settings})


def names_in(group: type) -> list[str]:
    return [each.name for each in dataclasses.fields(group)]


def grouped(argument: str, group: type, without: Collection[str] = ()) -> Callable[[Any], Any]:
    """Gives a command a class's fields as options, and their values as one `argument`."""
    fields = [each for each in dataclasses.fields(group) if each.name not in without]

    def decorate(command: Callable[..., int]) -> Callable[..., int]:
        @functools.wraps(command)
        def with_group(**values: Any) -> int:
            values[argument] = group(**{each.name: values.pop(each.name) for each in fields})
            return command(**values)

        for each in reversed(fields):
            flag = "--" + each.name.replace("_", "-")
            click.option(flag, default=each.default, **each.metadata)(with_group)
        return with_group

    return decorate


def was_given(name: str) -> bool:
    """False too if this command has no such option."""
    return click.get_current_context().get_parameter_source(name) in _GIVEN


def refuse(names: list[str], reason: str) -> None:
    """Stop if the user gave one of these options, which would have no effect."""
    parameters = click.get_current_context().command.params
    for name in names:
        if was_given(name):
            flag = next(param.opts[0] for param in parameters if param.name == name)
            raise click.UsageError(f"{flag} {reason}")
