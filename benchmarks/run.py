"""Measures each figure of docs/performance.md beside its peer, and prints Markdown."""

import platform

import click
import footprint
import ip
import listening
import selection
import streaming
from gnuradio import gr
from gnuradio.ncofdmim import kernel

SECTIONS = {
    section.__name__: section
    for section in (
        streaming.modem,
        streaming.chain,
        streaming.delay,
        selection.selectors,
        selection.effort,
        selection.lbfgs,
        selection.scaling,
        footprint.junk,
        footprint.memory,
        listening.listening,
        ip.tunnels,
    )
}


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
def main(sections: tuple[str, ...]) -> None:
    """Run these sections, or all."""
    print(f"{platform.machine()}, {kernel.level()}, GNU Radio {gr.version()}")
    for name in sections or SECTIONS:
        SECTIONS[name]()


if __name__ == "__main__":
    main()
