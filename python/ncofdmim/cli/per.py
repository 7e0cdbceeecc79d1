"""ncofdmim per"""

from typing import Any

import click

from ..checks import InputError
from ..config import Config
from ..frames.bands import BAND_METHOD, BANDS
from ..frames.header import MAX_PAYLOAD
from ..frames.modes import BY_NAME, CODINGS, MODES
from ..link.transmitter import require_sendable
from ..phases.registry import ALL_METHODS, Selector
from ..study.band_errors import PACKET_SIZES, band_per, fits_a_rig
from ..study.codec2 import MODE_NUMBERS, Codec2, installed_modems
from ..study.packet_errors import per
from ..waveform.watterson import FADING_PROFILES
from .support import options, studies
from .support.help import Command
from .support.output import say
from .support.types import ListOf, WholeNumber

_FADING_BAND = "hf"  # for --fading alone
# Those that have no meaning in a band, and those whose defaults are the band's study's own.
_NOT_IN_A_BAND = ["config", "codings", "dopplers", "fading_snr_db", "stock"]
_OTHER_DEFAULTS = ("packet_size", "errors", "max_packets")


@click.command("per", cls=Command)
@options.config_option()
@click.option("--band", type=click.Choice(list(BANDS)), help="Measure this audio band.")
@click.option(
    "--fading",
    type=click.Choice(FADING_PROFILES),
    help=f"Run through this HF channel. Without --band, the band is {_FADING_BAND}.",
)
@click.option(
    "--method",
    type=click.Choice(ALL_METHODS),
    default="p1",
    help=f"Phase selector. In a band, the default is {BAND_METHOD}.",
)
@click.option(
    "--codings",
    type=ListOf(click.Choice(CODINGS)),
    default=",".join(CODINGS),
    help="The code rates of frame format 1 to measure.",
)
@click.option(
    "--mode",
    "modes",
    type=ListOf(click.Choice(MODES)),
    help=f"Modes to run, of {', '.join(MODES)}. [default: all, without --codings]",
)
@click.option(
    "--snr",
    "snrs_db",
    type=studies.NUMBERS,
    help="The peak SNRs to try in white noise, in dB, such as 0,5 or 0:30:5. [default: around "
    "each link's threshold]",
)
@click.option(
    "--doppler",
    "dopplers",
    type=studies.NUMBERS,
    help="The Doppler shifts to try in fading, in subcarrier spacings. One spacing is 3.9 kHz "
    "at 1 MS/s with the default Config. [default: 0 to 0.4]",
)
@click.option(
    "--fading-snr",
    "fading_snr_db",
    default=30.0,
    help="The peak SNR at which the Doppler shifts are tried, in dB.",
)
@click.option(
    "--packet-size",
    type=WholeNumber(4, MAX_PAYLOAD),
    default=200,
    help=f"Bytes in a packet, up to {MAX_PAYLOAD}.",
)
@studies.stopping_options(50, "lost packets", 500, "packets")
@click.option("--stock/--no-stock", default=True, help="Also run GNU Radio's own OFDM link.")
@click.option(
    "--codec2/--no-codec2", default=True, help="In an HF band, also run libcodec2's data modes."
)
@studies.selector_options
@studies.sweep_options
def command(band: str | None, fading: str | None, codec2: bool, **arguments: Any) -> int:
    """Plot packet loss against peak SNR and Doppler.

    The modes' limits and GNU Radio's own OFDM are shown beside it. The SNR is a burst's peak
    power over the noise in the whole sample rate.

    With --band or --fading, codec2 is shown beside it, and the SNR is the peak envelope power over
    the noise in 3 kHz. The packets then have codec2's sizes, and a point stops at 25 lost packets
    or at 200, unless the options say otherwise.
    """
    if band or fading:
        return _run_in_band(band or _FADING_BAND, fading, codec2, arguments)
    options.refuse(["codec2"], "is for a band: add --band hf, or drop it")
    stock = arguments.pop("stock")
    if arguments["modes"] and not options.was_given("codings"):
        arguments["codings"] = []
    elif not options.was_given("codings"):
        arguments["modes"] = _possible_modes(**arguments)
    peers = []
    try:
        if stock:
            from ..radio.stock_ofdm import StockOfdm

            peers = [StockOfdm(arguments["config"], name) for name in ("bpsk", "qpsk")]
            peers[0].send([bytes(arguments["packet_size"])])
    except (ImportError, ValueError) as error:
        say(f"running without the stock link: {error}")
        peers = []
    return studies.run_study(per, peers=peers, **arguments)


def _run_in_band(band: str, fading: str | None, codec2: bool, arguments: dict[str, Any]) -> int:
    options.refuse(_NOT_IN_A_BAND, "does not apply with --band or --fading: drop it")
    if not fits_a_rig(BANDS[band]):
        options.refuse(["fading", "codec2"], f"is for HF, and the band {band} is not: drop it")
        codec2 = False
    own = {
        name: value
        for name, value in arguments.items()
        if name not in _NOT_IN_A_BAND and (name not in _OTHER_DEFAULTS or options.was_given(name))
    }
    if not options.was_given("method"):
        own["method"] = BAND_METHOD
    if not own["modes"]:
        possible = _possible_modes(BANDS[band].config, own["method"])
        own["modes"] = [mode for mode in PACKET_SIZES if mode in possible]
    peers = _codec2_modems() if codec2 else []
    return studies.run_study(band_per, band=band, fading=fading, peers=peers, **own)


def _codec2_modems() -> list[Codec2]:
    try:
        modems = installed_modems()
    except OSError as error:
        say(f"running without codec2: {error}")
        return []
    if missing := MODE_NUMBERS.keys() - {modem.name for modem in modems}:
        say(
            f"running without {' and '.join(sorted(missing))}: this libcodec2 is older than 1.2, "
            "and its datac1 may be unclipped, so not at its best"
        )
    return modems


def _possible_modes(config: Config, method: str, **_: Any) -> list[str]:
    selector, modes = Selector(config, method, {}), []
    for mode in MODES:
        try:
            require_sendable(selector, BY_NAME[mode])
            modes.append(mode)
        except InputError as error:
            say(f"running without {mode}: {error}")
    return modes
