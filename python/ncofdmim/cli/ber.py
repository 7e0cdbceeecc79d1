"""ncofdmim ber"""

from typing import Any

import click

from ..study.bit_errors import CHANNELS, ber
from .support import options, studies


@click.command("ber")
@options.config_option("paper")
@studies.methods_option(("none", "heuristic", "p1"))
@click.option(
    "--snr", "snrs_db", type=studies.NUMBERS, help="Of an active tone in dB: 0,5 or 0:30:5."
)
@click.option("--channels", type=studies.ListOf(click.Choice(CHANNELS)), default=",".join(CHANNELS))
@click.option("--antennas", type=studies.ListOf(click.INT), default="1,2")
@click.option("--errors", default=200, help="A point stops at this many wrong clusters.")
@click.option("--max-symbols", default=50_000, help="Or at this many symbols.")
@studies.selector_options
@studies.sweep_options
def command(**arguments: Any) -> int:
    """Plot uncoded error rates beside theory."""
    return studies.run_study(ber, **arguments)
