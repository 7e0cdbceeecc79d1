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
from .support.output import say


@click.command("per")
@options.config_option()
@click.option("--method", type=click.Choice(ALL_METHODS), default="p1", help="Phase selector.")
@click.option("--codings", type=studies.ListOf(click.Choice(CODINGS)), default=",".join(CODINGS))
@click.option(
    "--mode",
    "modes",
    type=studies.ListOf(click.Choice(MODES)),
    help="[default: all, without --codings]",
)
@click.option(
    "--snr", "snrs_db", type=studies.NUMBERS, help="Peak over noise in dB: 0,5 or 0:30:5."
)
@click.option("--doppler", "dopplers", type=studies.NUMBERS, help="In subcarrier spacings.")
@click.option("--fading-snr", "fading_snr_db", default=30.0, help="For the Doppler sweep, in dB.")
@click.option("--packet-size", type=click.IntRange(4, MAX_PAYLOAD), default=200, help="In bytes.")
@click.option("--errors", default=50, help="A point stops at this many lost packets.")
@click.option("--max-packets", default=500, help="Or at this many packets.")
@click.option("--stock/--no-stock", default=True, help="Also run GNU Radio's own OFDM link.")
@studies.selector_options
@studies.sweep_options
def command(stock: bool, **arguments: Any) -> int:
    """Plot packet loss against SNR and Doppler, beside the limits and GNU Radio's own OFDM."""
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
