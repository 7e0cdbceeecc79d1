"""The options of a command that can use a USRP."""

from typing import TYPE_CHECKING, Any

import click

from . import options
from .output import say

if TYPE_CHECKING:
    from ..radio.tuning import Tuning

_PREFIXES = {"k": "e3", "K": "e3", "M": "e6", "G": "e9"}


class Hertz(options.Number):
    """A number with an optional k, M or G."""

    name = "hz"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        if isinstance(value, str) and value[-1:] in _PREFIXES:
            value = value[:-1] + _PREFIXES[value[-1]]
        return super().convert(value, param, ctx)


usrp_options = options.together(
    click.option("--usrp", metavar="ARGS", help="UHD device arguments, such as type=b200."),
    click.option("--freq", type=Hertz(0, 1e12), help="Centre frequency, such as 915M."),
    click.option("--rate", type=Hertz(1, 1e10), default=1e6, help="Sample rate."),
    click.option("--gain", type=options.Number(-100, 200), help="In dB. [default: moderate]"),
    click.option("--antenna", help="Antenna port. [default: the device's]"),
    click.option("--lo-offset", type=Hertz(-1e9, 1e9), default=0.0, help="Offset of the LO."),
)


def tuning_from(radio: dict[str, Any], also: tuple[str, ...] = ()) -> "Tuning | None":
    """The tuning that the options ask for, or None without --usrp.

    `also` names further options that need a radio.
    """
    if radio["usrp"] is None:
        options.refuse(["freq", "gain", "antenna", "lo_offset", *also], "needs --usrp")
        return None
    if "=" not in radio["usrp"]:
        raise click.UsageError(
            "--usrp needs device arguments, such as type=b200: without any, UHD searches the "
            "network and takes the first radio that answers"
        )
    if radio["freq"] is None:
        raise click.UsageError("--usrp needs --freq, such as --freq 915M")
    from ..radio.tuning import Tuning

    names = ("usrp", "freq", "rate", "gain", "antenna", "lo_offset")
    return Tuning(*(radio[name] for name in names))


def warn_of_other_rate(asked: float, stats: dict[str, Any]) -> None:
    for chosen in {direction["rate"] for direction in stats.values()}:
        if abs(chosen / asked - 1) > 1e-6:
            say(f"the USRP chose {chosen:.9g} S/s, not {asked:.9g}: use that at the other end too")


def radio_lines(stats: dict[str, Any]) -> dict[str, str]:
    events = {"tx": "{underruns} underruns", "rx": "{overflows} overflows"}
    settings = "{frequency:.10g} Hz, {rate:.9g} S/s, gain {gain:g} dB, "
    return {
        f"USRP {name}": (settings + events[name]).format(**direction)
        for name, direction in stats.items()
    }
