"""ncofdmim ccdf"""

from typing import Any

import click

from ..study.papr_ccdf import ccdf
from .support import options, studies
from .support.help import Command


@click.command("ccdf", cls=Command)
@options.config_option("paper")
@studies.methods_option(studies.COMPARED_METHODS)
@click.option(
    "--symbols",
    type=studies.COUNT,
    default=20_000,
    help="The number of random symbols for each method.",
)
@studies.selector_options
@studies.sweep_options
def command(**arguments: Any) -> int:
    """Plot the distribution of the PAPR, at R=4 and R=16.

    R is the oversampling at which the peak is measured.
    """
    return studies.run_study(ccdf, **arguments)
