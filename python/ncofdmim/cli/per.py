"""ncofdmim per"""

from typing import Any

import click

from ..checks import InputError
from ..config import Config
from ..frames.header import MAX_PAYLOAD
from ..frames.modes import BY_NAME, CODINGS, MODES
from ..link.transmitter import require_sendable
from ..phases.registry import ALL_METHODS, Selector
from ..study.packet_errors import per
from .support import options, studies
from .support.help import Command
from .support.output import say
from .support.whole_number import WholeNumber


@click.command("per", cls=Command)
@options.config_option()
@click.option("--method", type=click.Choice(ALL_METHODS), default="p1", help="Phase selector.")
@click.option(
    "--codings",
    type=studies.ListOf(click.Choice(CODINGS)),
    default=",".join(CODINGS),
    help="Code rates of frame format 1 to run.",
)
@click.option(
    "--mode",
    "modes",
    type=studies.ListOf(click.Choice(MODES)),
    help=f"Modes to run, of {', '.join(MODES)}. [default: all, without --codings]",
)
@click.option(
    "--snr",
    "snrs_db",
    type=studies.NUMBERS,
    help="Peak SNRs in white noise, in dB: 0,5 or 0:30:5. [default: by link]",
)
@click.option(
    "--doppler",
    "dopplers",
    type=studies.NUMBERS,
    help="Doppler shifts in fading, in subcarrier spacings. [default: 0 to 0.4]",
)
@click.option("--fading-snr", "fading_snr_db", default=30.0, help="Peak SNR in fading, in dB.")
@click.option(
    "--packet-size",
    type=WholeNumber(4, MAX_PAYLOAD),
    default=200,
    help=f"Bytes in a packet, up to {MAX_PAYLOAD}.",
)
@click.option(
    "--errors", type=studies.COUNT, default=50, help="A point stops at this many lost packets."
)
@click.option(
    "--max-packets",
    type=studies.COUNT,
    default=500,
    help="A point also stops at this many packets.",
)
@click.option("--stock/--no-stock", default=True, help="Also run GNU Radio's own OFDM link.")
@studies.selector_options
@studies.sweep_options
def command(stock: bool, **arguments: Any) -> int:
    """Plot packet loss against peak SNR and Doppler.

    The modes' limits and GNU Radio's own OFDM are shown beside it. The SNR is a burst's peak
    power over the noise in the whole sample rate.
    """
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


def _possible_modes(config: Config, method: str, **_: Any) -> list[str]:
    selector, modes = Selector(config, method, {}), []
    for mode in MODES:
        try:
            require_sendable(selector, BY_NAME[mode])
            modes.append(mode)
        except InputError as error:
            say(f"running without {mode}: {error}")
    return modes
