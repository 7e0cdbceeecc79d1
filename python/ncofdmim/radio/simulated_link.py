"""Packets through our two blocks and GNU Radio's channel model."""

from collections.abc import Callable, Iterable

from gnuradio import gr

from ..blocks.packet_tx import packet_tx
from ..blocks.support.pdus import post_done
from ..config import Config
from .channel import Channel
from .ends import Listener, Sender
from .running import run


def run_simulated_link(
    config: Config,
    transmitter: packet_tx,
    packets: Iterable[bytes],
    channel: Channel,
    burst_power: float,
    take: Callable[[bytes], object],
    progress: Callable[[int], object],
) -> dict[str, float]:
    """Hand each delivered payload to `take`, and return the receiver's statistics."""
    flowgraph = gr.top_block("simulated link")
    sender = Sender(transmitter, packets)
    model = channel.block(config, burst_power)
    flowgraph.connect(transmitter, model)
    listener = Listener(flowgraph, model, config, take)

    def tick() -> None:
        if sender.feed():
            post_done(transmitter)
        progress(transmitter.stats()["sent"])

    run(flowgraph, transmitter, listener.block, listener.collector, tick=tick)
    return listener.block.stats()
