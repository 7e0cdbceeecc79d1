"""The options of a command that can use a radio, and what it says about one."""

import dataclasses
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ...config import Config
from ...frames.placement import DEFAULT_RATE
from . import options
from .band_options import AUDIO, KEYING, audio_tuning, band_options, two_card_options
from .output import raise_after_report, say
from .whole_number import WholeNumber

if TYPE_CHECKING:
    from ...radio.devices.tuning import Tuning
    from ...radio.flowgraphs.radio_link import RadioLink

_PREFIXES = {"k": "e3", "K": "e3", "M": "e6", "G": "e9"}
_NEED_A_RADIO = ("freq", "gain", "antenna", "lo_offset", "subdev", "channel", "clock_source", "ppm")
# A receiver is behind once it lacks more samples than a driver's buffer and its clock explain.
_BEHIND_SECONDS, _CLOCK_ERROR = 1.0, 500e-6
_LOWEST_USRP_RATE = 200e3  # in Hz: every USRP has it
A_RADIO = "--usrp or --soapy ARGS with --freq HZ, or --audio DEVICE with --band"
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
        number = WholeNumber(0, 63)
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


def frequency_in_words(hertz: float) -> str:
    return re.sub(r"([kM]?)$", r" \1Hz", hertz_text(hertz), count=1)


radio_options = options.together(
    band_options,
    click.option(
        "--usrp",
        metavar="ARGS",
        help="Use the USRP that has these UHD device arguments, such as type=b200.",
    ),
    click.option("--soapy", metavar="ARGS", help="Use a SoapySDR device, such as driver=rtlsdr."),
    click.option("--freq", type=Hertz(0, 1e12), help="The link's centre frequency, such as 915M."),
    click.option(
        "--rate",
        type=Hertz(1, 1e10),
        default=DEFAULT_RATE,
        help="The link's sample rate, which both ends must share. With the default Config, the "
        "signal is half as wide.",
    ),
    click.option(
        "--sample-rate",
        type=Hertz(1, 1e10),
        help="The sample rate of the radio, sound card or recording, if it differs from the "
        "link's.",
    ),
    click.option(
        "--freq-offset",
        type=Hertz(-1e10, 1e10),
        help="The link's offset from the centre of the radio's or the recording's spectrum.",
    ),
    click.option(
        "--swap-iq",
        is_flag=True,
        help="Swap I and Q, for a radio or recording whose spectrum is mirrored.",
    ),
    click.option(
        "--gain",
        type=options.Number(-100, 200),
        metavar="DB",
        help="The radio's gain. [default: about 30 dB below full power to send, and the middle "
        "of its range to receive] For a sound card, the level of the peaks in dBFS. [default: -12]",
    ),
    click.option("--antenna", metavar="NAME", help="The antenna port, such as TX/RX."),
    click.option(
        "--lo-offset",
        type=Hertz(-1e9, 1e9),
        default=0.0,
        help="Tune a USRP's local oscillator this far from the link, to keep its leakage out of "
        "the band.",
    ),
    click.option("--subdev", metavar="SPEC", help="The daughterboard and front end, such as A:B."),
    click.option(
        "--channel", type=Channels(), default="0", help="The radio's channel. 0,1 receives on both."
    ),
    click.option(
        "--clock-source",
        metavar="NAME",
        help="The radio's frequency reference, such as external or gpsdo.",
    ),
    click.option(
        "--ppm",
        type=options.Number(-500, 500),
        default=0.0,
        help="The error of the radio's oscillator in ppm, positive if it runs fast.",
    ),
)

receiving_side_options = options.together(
    two_card_options,
    click.option(
        "--rx-gain",
        type=options.Number(-100, 200),
        metavar="DB",
        help="The gain to receive with. --gain is then for sending.",
    ),
    click.option("--rx-antenna", metavar="NAME", help="The antenna port to receive on."),
)


def wants_radio(radio: dict[str, Any]) -> bool:
    return any(radio.get(name) is not None for name in ("usrp", "soapy", *AUDIO))


def tuning_from(
    radio: dict[str, Any], also: tuple[str, ...] = (), *, receives: bool = False
) -> "Tuning | None":
    """The tuning that the options ask for, or None without a radio or a sound card.

    Args:
        also: further options that need one of those.
        receives: it is for receiving. In a command that also sends, see `receiving_side`.
    """
    if any(radio.get(name) is not None for name in AUDIO):
        others = [name for name in (*_NEED_A_RADIO, "usrp", "soapy") if name != "gain"]
        options.refuse(others, "is for a radio, and not for a sound card")
        if receives:
            options.refuse(["gain"], "is the level to send at: set the input's volume in the mixer")
        return audio_tuning(radio, "audio_in" if receives else "audio_out")
    options.refuse(list(KEYING), "is for a radio behind a sound card: it needs --audio")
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
    if radio["band"] and kind == "usrp":  # which would otherwise run the link at its lowest rate
        radio["sample_rate"] = radio["sample_rate"] or _LOWEST_USRP_RATE
    return Tuning(
        kind,
        radio[kind],
        radio["freq"],
        radio["rate"],
        freq_offset=radio["freq_offset"] or 0.0,
        channels=radio["channel"],
        **{name: radio[name] for name in same},
    )


def receiving_side(tuning: "Tuning", radio: dict[str, Any]) -> "Tuning":
    """For a command that sends with `tuning`, and also receives."""
    if tuning.band:
        options.refuse(["rx_gain", "rx_antenna", "rx_freq"], "is for a radio, not a sound card")
        return audio_tuning(radio, "audio_in")
    return dataclasses.replace(tuning, gain=radio["rx_gain"], antenna=radio["rx_antenna"])


def one_antenna_side(tuning: "Tuning", radio: dict[str, Any]) -> "Tuning":
    """As `receiving_side`, for taking turns: a USRP then receives on the port that it sends on."""
    side = receiving_side(tuning, radio)
    if side.kind == "usrp" and side.antenna is None and len(side.channels) == 1:
        return dataclasses.replace(side, antenna=tuning.antenna or "TX/RX")
    return side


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


def run_radio(link: "RadioLink", tick: Callable[[], bool]) -> bool:
    """As `link.run`, but a failure in mid-run gives False, and is raised after the report."""
    from ...radio.flowgraphs.running import StartError

    try:
        return link.run(tick)
    except StartError:
        raise
    except OSError as error:
        raise_after_report(error)
        return False


def unacknowledged(stats: dict[str, Any]) -> int:
    """Bursts that may not have left a radio that acknowledges them."""
    sending = stats.get("tx", {})
    return max(sending["sent"] - sending["acknowledged"], 0) if sending.get("acknowledged") else 0


def radio_lines(stats: dict[str, Any]) -> dict[str, str]:
    lines = {}
    for name, direction in stats.items():
        frequency, rate = (frequency_in_words(direction[key]) for key in ("frequency", "rate"))
        lost = "underruns" if name == "tx" else "overflows"
        gain = f"gain {direction['gain']:g} dB"
        if device := direction.get("audio"):
            gain = repr(device) + (f", peaks at {direction['gain']:g} dBFS" if name == "tx" else "")
        parts = [
            f"{frequency}, {rate.replace('Hz', 'S/s')}, {gain}",
            f"{lost} unknown" if direction[lost] is None else f"{direction[lost]} {lost}",
        ]
        for key, text in (("sequence_errors", "lost on the way to it"), ("late", "late")):
            if direction.get(key):
                parts.append(f"{direction[key]} of UHD's packets {text}")
        if name == "tx" and (missing := unacknowledged(stats)):
            parts.append(f"{missing} bursts not acknowledged")
        if _is_behind(direction):
            parts.append(f"{direction['seconds_behind']:.1f} s of samples late or lost")
        lines[f"{'audio' if device else 'radio'} {name}"] = ", ".join(parts)
    return lines


def _is_behind(direction: dict[str, Any]) -> bool:
    allowed = _BEHIND_SECONDS + _CLOCK_ERROR * direction.get("seconds", 0)
    return bool(direction.get("seconds_behind", 0) > allowed)
