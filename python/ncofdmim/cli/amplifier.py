"""ncofdmim amplifier"""

from pathlib import Path
from typing import Any

import click

from ..study import FittedAmplifier, Rapp, amplifier
from ..study.iq_table import read_iq_table
from ..study.papr_ccdf import FAST_METHODS
from .support import options, studies


@click.command("amplifier")
@options.config_option()
@studies.methods_option(FAST_METHODS)
@click.option("--smoothness", default=Rapp.smoothness, help="The Rapp model's p.")
@click.option(
    "--fit",
    type=options.INPUT_FILE,
    nargs=2,
    metavar="INPUT.csv OUTPUT.csv",
    help="Fit the model to I and Q measured at a real amplifier instead.",
)
@click.option("--backoff", "backoffs_db", type=studies.NUMBERS, help="At the input in dB: 0:12:1.")
@click.option("--leakage", "leakage_db", default=-40.0, help="The limit, in dBc.")
@click.option("--snr", "snr_db", default=6.0, help="Saturated power over noise, in dB.")
@click.option("--errors", default=50, help="A point stops at this many lost packets.")
@click.option("--max-packets", default=60, help="Or at this many packets.")
@studies.selector_options
@studies.sweep_options
def command(smoothness: float, fit: tuple[Path, Path] | None, **arguments: Any) -> int:
    """Show the extra output power that each selector allows at equal leakage."""
    if fit:
        options.refuse(["smoothness"], "is for the Rapp model: drop it, or --fit")
    model = FittedAmplifier.fit(*map(read_iq_table, fit)) if fit else Rapp(smoothness)
    return studies.run_study(amplifier, model=model, **arguments)
