"""ncofdmim ber"""

from typing import Any

import click

from ..study.bit_errors import CHANNELS, ber
from .support import options, studies
from .support.help import Command
from .support.types import ListOf


@click.command("ber", cls=Command)
@options.config_option("paper")
@studies.methods_option(("none", "heuristic", "p1"))
@click.option(
    "--snr",
    "snrs_db",
    type=studies.NUMBERS,
    help="An active tone's SNR at one antenna, in dB: 0,5 or 0:30:5. [default: by channel]",
)
@click.option(
    "--channels",
    type=ListOf(click.Choice(CHANNELS)),
    default=",".join(CHANNELS),
    help="The channels to try. steady is white noise alone (AWGN), and in rayleigh each tone "
    "fades independently.",
)
@click.option(
    "--antennas",
    type=ListOf(studies.COUNT),
    default="1,2",
    help="The numbers of receiving antennas to try.",
)
@studies.stopping_options(200, "wrong clusters", 50_000, "symbols")
@studies.selector_options
@studies.sweep_options
def command(**arguments: Any) -> int:
    """Plot uncoded error rates beside theory.

    The SNR is an active tone's power over the noise in its own FFT bin, at one antenna.
    """
    return studies.run_study(ber, **arguments)
