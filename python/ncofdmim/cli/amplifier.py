"""ncofdmim amplifier"""

from pathlib import Path
from typing import Any

import click

from ..study import FittedAmplifier, Rapp, amplifier
from ..study.iq_table import read_iq_table
from .support import options, studies
from .support.help import Command
from .support.types import INPUT_FILE


@click.command("amplifier", cls=Command)
@options.config_option()
@studies.methods_option(studies.COMPARED_METHODS)
@click.option(
    "--smoothness",
    default=Rapp.smoothness,
    help="The smoothness p of the Rapp model. A higher one is closer to a hard limiter.",
)
@click.option(
    "--fit",
    type=INPUT_FILE,
    nargs=2,
    metavar="INPUT.csv OUTPUT.csv",
    help="Use a model of your own amplifier, fitted to two CSV files of I and Q.",
)
@click.option(
    "--backoff",
    "backoffs_db",
    type=studies.NUMBERS,
    help="The input back-offs to try, in dB. [default: -2:16:1]",
)
@click.option(
    "--leakage",
    "leakage_db",
    default=-40.0,
    help="The limit on adjacent-channel leakage (ACLR), in dBc.",
)
@click.option(
    "--snr",
    "snr_db",
    default=6.0,
    help="The amplifier's saturated power over the receiver's noise, in dB.",
)
@studies.stopping_options(50, "lost packets", 60, "packets")
@studies.selector_options
@studies.sweep_options
def command(smoothness: float, fit: tuple[Path, Path] | None, **arguments: Any) -> int:
    """Show the extra output power that each selector allows.

    Selectors are compared at equal leakage. The SNR is the amplifier's saturated power over the
    receiver's noise, and affects only the share of packets delivered.
    """
    if fit:
        options.refuse(["smoothness"], "is for the Rapp model: drop it, or --fit")
    model = FittedAmplifier.fit(*map(read_iq_table, fit)) if fit else Rapp(smoothness)
    return studies.run_study(amplifier, model=model, **arguments)
