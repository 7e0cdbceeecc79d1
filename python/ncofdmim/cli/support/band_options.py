"""The options for a band, and for the sound card and the rig that carry it."""

import dataclasses
from typing import TYPE_CHECKING, Any

import click

from ...config import Config
from ...frames.bands import BAND_METHOD, BAND_MODE, BANDS, Band
from ...link.audio import LEAD_IN_SECONDS
from . import options

if TYPE_CHECKING:
    from ...radio.devices.tuning import Tuning

AUDIO = ("audio", "audio_in", "audio_out")
KEYING = ("rigctl", "txdelay", "tx_limit")
_RIGCTLD_PORT = 4532


class HostAndPort(click.ParamType):
    name = "host:port"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[str, int]:
        host, colon, port = str(value).rpartition(":")
        if not colon or port.endswith("]"):
            host, port = str(value), str(_RIGCTLD_PORT)
        if not (host and port.isascii() and port.isdigit() and 0 < int(port) < 1 << 16):
            self.fail(f"{value!r} is not like 127.0.0.1:{_RIGCTLD_PORT}", param, ctx)
        return host.strip("[]"), int(port)


band_options = options.together(
    click.option(
        "--band",
        type=click.Choice(list(BANDS)),
        metavar="BAND",
        help=f"One of {', '.join(BANDS)}. It sets the Config, the link's rate and the audio "
        f"centre, and makes {BAND_METHOD} and {BAND_MODE} the defaults.",
    ),
    click.option(
        "--audio",
        metavar="DEVICE",
        help="Use a sound card, such as default. `ncofdmim doctor` lists them.",
    ),
)

two_card_options = options.together(
    click.option(
        "--audio-in",
        metavar="DEVICE",
        help="The sound device to record on, if not that of --audio.",
    ),
    click.option(
        "--audio-out", metavar="DEVICE", help="The sound device to play on, if not that of --audio."
    ),
)

keying_options = options.together(
    click.option(
        "--rigctl",
        type=HostAndPort(),
        help="Key the radio through Hamlib's rigctld. Without it, a tone trips the VOX.",
    ),
    click.option(
        "--txdelay",
        type=options.Number(0, 2.55),
        default=LEAD_IN_SECONDS,
        metavar="SECONDS",
        help="The time from keying the radio to the first burst.",
    ),
    click.option(
        "--tx-limit",
        type=options.Number(2, 3600),
        default=180.0,
        metavar="SECONDS",
        help="The longest that --rigctl keeps the radio keyed. A longer transmission pauses.",
    ),
)


def band_config(config: Config, radio: dict[str, Any]) -> Config:
    """The Config to use. With --band, this also sets the link's rate in `radio`."""
    if not radio["band"]:
        return config
    options.refuse(["config", "rate"], "is set by --band: drop one of them")
    radio["rate"] = BANDS[radio["band"]].link_rate
    return BANDS[radio["band"]].config


def band_waveform(band: str | None, method: str, mode: str | None) -> tuple[str, str | None]:
    """The method and the mode to use."""
    if not band:
        return method, mode
    is_format_1 = options.was_given("coding")
    return (
        method if options.was_given("method") else BAND_METHOD,
        mode if mode or is_format_1 else BAND_MODE,
    )


def shifted_band(band: Band, offset: float | None) -> Band:
    return dataclasses.replace(band, centre=band.centre + (offset or 0))


def audio_band(radio: dict[str, Any], what: str) -> Band:
    """For real audio, in which --freq-offset moves the band's centre."""
    if not radio["band"]:
        raise click.UsageError(f"{what} needs --band, one of {', '.join(BANDS)}")
    options.refuse(["swap_iq"], "is for I and Q, and audio has neither")
    return shifted_band(BANDS[radio["band"]], radio["freq_offset"])


def audio_tuning(radio: dict[str, Any], direction: str) -> "Tuning":
    """Of the sound card, in the direction "audio_in" or "audio_out"."""
    from ...radio.devices.rigctl import Address
    from ...radio.devices.tuning import Keying, Tuning

    band = audio_band(radio, "a sound card")
    if (name := radio.get(direction) or radio["audio"]) is None:
        raise click.UsageError("give --audio, or both --audio-in and --audio-out")
    keying = Keying()
    if "rigctl" in radio:
        if not radio["rigctl"]:
            options.refuse(["tx_limit"], "is for --rigctl")
        rigctl = radio["rigctl"] and Address(*radio["rigctl"])
        keying = Keying(rigctl, radio["txdelay"], radio["tx_limit"])
    return Tuning(
        "sound_card",
        name,
        band.centre,
        band.link_rate,
        sample_rate=radio["sample_rate"],
        gain=radio["gain"],
        band=band,
        keying=keying,
    )
