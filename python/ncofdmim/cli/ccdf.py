"""ncofdmim ccdf"""

from typing import Any

import click

from ..study.papr_ccdf import FAST_METHODS, ccdf
from .support import options, studies


@click.command("ccdf")
@options.config_option("paper")
@studies.methods_option(FAST_METHODS)
@click.option("--symbols", default=20_000, help="Random symbols for each method.")
@studies.selector_options
@studies.sweep_options
def command(**arguments: Any) -> int:
    """Plot the distribution of the PAPR, at R=4 and R=16."""
    return studies.run_study(ccdf, **arguments)
