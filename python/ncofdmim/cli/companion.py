"""ncofdmim companion"""

import shutil
from pathlib import Path

import click

from .. import installation
from ..checks import checked_choice
from ..system.processes import become
from .support.help import Command
from .support.output import say


@click.command("companion", cls=Command)
@click.argument("example", required=False)
@click.option("--list", "list_only", is_flag=True, help="List the examples, and exit.")
def command(example: str | None, list_only: bool) -> None:
    """Open GNU Radio Companion with our blocks.

    EXAMPLE is the name of an example, or a .grc file. An example is first copied to the current
    folder, since GRC writes beside what it runs.
    """
    examples = {path.stem: path for path in sorted(installation.examples_dir().glob("*.grc"))}
    if list_only:
        click.echo("\n".join(examples))
        return
    program = shutil.which("gnuradio-companion")
    if not program:
        raise click.ClickException("gnuradio-companion is not on PATH: sudo apt install gnuradio")
    files = []
    if example and Path(example).is_file():
        files = [Path(example)]
    elif example:
        files = [
            _own_copy(examples[checked_choice("example", example.removesuffix(".grc"), examples)])
        ]
    arguments = (str(path.absolute()) for path in files)
    become(program, *arguments, environment=installation.companion_environment())


def _own_copy(example: Path) -> Path:
    copy = Path(example.name)
    if copy.exists():
        say(f"opening your {copy}; delete it to start from the example again")
    else:
        shutil.copyfile(example, copy)
        say(f"copied the example to {copy}")
    return copy
