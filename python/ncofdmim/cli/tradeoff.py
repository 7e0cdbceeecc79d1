"""ncofdmim tradeoff"""

from typing import Any

import click

from ..study import tradeoff
from .support import options, studies
from .support.help import Command


@click.command("tradeoff", cls=Command)
@options.config_option()
@click.option(
    "--distortion",
    "distortions_db",
    type=studies.NUMBERS,
    help="The distortions of flat to try, in dB, such as -20,-15 or -25:-10:5. [default: -30 "
    "to -10]",
)
@click.option(
    "--packets", type=studies.COUNT, default=300, help="The number of packets for each point."
)
@studies.sweep_options
def command(**arguments: Any) -> int:
    """Show what flat's lower peak costs, beside clipping.

    The cost is the extra mean SNR that a packet needs, and the peer is clipping and filtering
    after p1. Packet losses are plotted against peak SNR.
    """
    return studies.run_study(tradeoff, **arguments)
