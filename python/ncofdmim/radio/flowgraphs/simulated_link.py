"""Packets through our two blocks and GNU Radio's channel model."""

from collections.abc import Callable
from typing import Any

from gnuradio import gr

from ...blocks.support.pdus import post_done
from .ends import PacketListener, PacketSender
from .running import run


def run_simulated_link(
    sender: PacketSender, path: list[Any], listener: PacketListener, tick: Callable[[], object]
) -> None:
    """Run until the last packet has crossed the blocks `path`, calling `tick` now and then."""
    flowgraph = gr.top_block("simulated link")
    flowgraph.connect(sender.block, *path, listener.block)
    listener.wire(flowgraph)

    def step() -> None:
        if sender.feed():
            post_done(sender.block)
        tick()

    run(flowgraph, *sender.blocks, *listener.blocks, tick=step)
