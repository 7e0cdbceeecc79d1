"""ncofdmim tradeoff"""

from typing import Any

import click

from ..study import tradeoff
from .support import options, studies


@click.command("tradeoff")
@options.config_option()
@click.option(
    "--distortion", "distortions_db", type=studies.NUMBERS, help="Flat's in dB: -25:-10:5."
)
@click.option("--packets", default=300, help="For each point.")
@studies.sweep_options
def command(**arguments: Any) -> int:
    """Show what flat's lower peak costs, beside clipping and filtering."""
    return studies.run_study(tradeoff, **arguments)
