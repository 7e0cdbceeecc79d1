"""The options of a command that can use a radio, and what it says about one."""

from typing import TYPE_CHECKING, Any

import click

from ...config import Config
from ...frames.placement import DEFAULT_RATE
from . import options
from .output import say

if TYPE_CHECKING:
    from ...radio.devices.tuning import Tuning
    from ...radio.flowgraphs.radio_link import RadioLink

_PREFIXES = {"k": "e3", "K": "e3", "M": "e6", "G": "e9"}
_NEED_A_RADIO = ("freq", "gain", "antenna", "lo_offset", "subdev", "channel", "clock_source", "ppm")
PLACEMENT = ("rate", "sample_rate", "freq_offset", "swap_iq")


class Hertz(options.Number):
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
        number = click.IntRange(0, 63)
        channels = tuple(number.convert(part, param, ctx) for part in str(value).split(","))
        if len(set(channels)) < len(channels):
            self.fail(f"{value} names a channel twice", param, ctx)
        return channels


def hertz_text(value: float) -> str:
    """As an option takes it."""
    scale, prefix = (
        (1e6, "M") if abs(value) >= 1e6 else (1e3, "k") if abs(value) >= 1e3 else (1, "")
    )
    return f"{value / scale + 0:.9g}{prefix}"


radio_options = options.together(
    click.option("--usrp", metavar="ARGS", help="UHD device arguments, such as type=b200."),
    click.option("--soapy", metavar="ARGS", help="SoapySDR's instead, such as driver=rtlsdr."),
    click.option("--freq", type=Hertz(0, 1e12), help="The link's frequency, such as 915M."),
    click.option("--rate", type=Hertz(1, 1e10), default=DEFAULT_RATE, help="The link's rate."),
    click.option("--sample-rate", type=Hertz(1, 1e10), help="The radio's or the recording's."),
    click.option(
        "--freq-offset", type=Hertz(-1e10, 1e10), help="Where the link lies in those samples."
    ),
    click.option("--swap-iq", is_flag=True, help="I and Q are swapped in them."),
    click.option("--gain", type=options.Number(-100, 200), help="In dB. [default: moderate]"),
    click.option("--antenna", help="Antenna port. [default: the device's]"),
    click.option("--lo-offset", type=Hertz(-1e9, 1e9), default=0.0, help="Of a USRP's LO."),
    click.option("--subdev", metavar="SPEC", help="Daughterboard and front end, such as A:B."),
    click.option(
        "--channel", type=Channels(), default="0", help="Of the radio. 0,1 receives on both."
    ),
    click.option("--clock-source", metavar="NAME", help="Such as external or gpsdo."),
    click.option(
        "--ppm", type=options.Number(-500, 500), default=0.0, help="How fast its reference runs."
    ),
)

receiving_side_options = options.together(
    click.option("--rx-gain", type=options.Number(-100, 200), help="As --gain, for receiving."),
    click.option("--rx-antenna", help="As --antenna, for receiving."),
)


def wants_radio(radio: dict[str, Any]) -> bool:
    return radio["usrp"] is not None or radio["soapy"] is not None


def tuning_from(radio: dict[str, Any], also: tuple[str, ...] = ()) -> "Tuning | None":
    """The tuning that the options ask for, or None without --usrp or --soapy.

    `also` names further options that need a radio.
    """
    if not wants_radio(radio):
        options.refuse([*_NEED_A_RADIO, *also], "needs --usrp or --soapy")
        return None
    kind = "usrp" if radio["usrp"] is not None else "soapy"
    if kind == "usrp":
        options.refuse(["soapy"], "and --usrp each name a radio: give one")
    else:
        options.refuse(["lo_offset"], "is for a USRP: tune aside with --freq-offset")
    if ("=" if kind == "usrp" else "driver=") not in radio[kind]:
        example, library = ("type=b200", "UHD") if kind == "usrp" else ("driver=rtlsdr", "SoapySDR")
        raise click.UsageError(
            f"--{kind} needs device arguments, such as {example}: without any, {library} searches "
            "the network and takes the first radio that answers"
        )
    if radio["freq"] is None:
        raise click.UsageError(f"--{kind} needs --freq, such as --freq 915M")
    from ...radio.devices.tuning import Tuning

    same = (
        "sample_rate",
        "swap_iq",
        "gain",
        "antenna",
        "lo_offset",
        "subdev",
        "clock_source",
        "ppm",
    )
    return Tuning(
        kind,
        radio[kind],
        radio["freq"],
        radio["rate"],
        freq_offset=radio["freq_offset"] or 0.0,
        channels=radio["channel"],
        **{name: radio[name] for name in same},
    )


def open_radio(config: Config, sending: "Tuning | None", receiving: "Tuning | None") -> "RadioLink":
    from ...radio.flowgraphs.radio_link import RadioLink

    link = RadioLink(config, sending, receiving)
    for chosen, asked in {(each.link_rate, each.tuning.rate) for each in link.devices.values()}:
        if abs(chosen / asked - 1) > 1e-6:
            say(
                f"the USRP chose {chosen:.9g} S/s, not {asked:.9g}: use that at the other end "
                "too, or give it as --sample-rate to resample"
            )
    return link


def unacknowledged(stats: dict[str, Any]) -> int:
    """Bursts that may not have left a radio that acknowledges them."""
    sending = stats.get("tx", {})
    return max(sending["sent"] - sending["acknowledged"], 0) if sending.get("acknowledged") else 0


def radio_lines(stats: dict[str, Any]) -> dict[str, str]:
    lines = {}
    for name, direction in stats.items():
        parts = ["{frequency:.10g} Hz, {rate:.9g} S/s, gain {gain:g} dB"]
        parts.append("{underruns} underruns" if name == "tx" else "{overflows} overflows")
        for key, text in (("sequence_errors", "lost on the way to it"), ("late", "late")):
            if direction.get(key):
                parts.append(f"{direction[key]} of UHD's packets {text}")
        if name == "tx" and (missing := unacknowledged(stats)):
            parts.append(f"{missing} bursts not acknowledged")
        lines[f"radio {name}"] = ", ".join(parts).format(**direction)
    return lines
