"""ncofdmim per"""

from typing import Any

import click

from ..frames.header import MAX_PAYLOAD
from ..frames.modes import CODINGS
from ..phases.registry import ALL_METHODS
from ..study.packet_errors import per
from . import options, studies
from .output import say


@click.command("per")
@options.config_option()
@click.option("--method", type=click.Choice(ALL_METHODS), default="p1", help="Phase selector.")
@click.option("--codings", type=studies.ListOf(click.Choice(CODINGS)), default=",".join(CODINGS))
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
    """Plot packet loss against SNR and Doppler, beside GNU Radio's own OFDM."""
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
