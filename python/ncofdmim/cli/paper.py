"""ncofdmim paper"""

from typing import Any

import click

from ..study import paper
from .support import studies
from .support.help import Command


@click.command("paper", cls=Command)
@click.option(
    "--quick",
    is_flag=True,
    help="Use fewer symbols. The curves of p2 and p4 then end above a CCDF of 1e-3.",
)
@studies.sweep_options
def command(**arguments: Any) -> int:
    """Redraw the paper's Figure 1 and Table I, and the error rate.

    The error rate's SNR is an active tone's.
    """
    return studies.run_study(paper, **arguments)
