"""Bursts to and from another program, over the simulated air."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from gnuradio import gr

from ...system.air_socket import AirSocket
from ..devices.simulated_air import air_sink, air_source
from .ends import End, SendingEnd
from .running import run


def run_over_socket(
    path: Path,
    rate: float,
    peak_snr_db: Callable[[float], float],
    sender: SendingEnd,
    listener: End,
    tick: Callable[[], bool],
    *,
    half_duplex: bool = False,
) -> None:
    """Until `tick` returns True, or Ctrl-C. With `half_duplex`, we are deaf while we send."""
    flowgraph = gr.top_block("simulated air")
    with contextlib.closing(AirSocket(path, rate)) as air, contextlib.suppress(KeyboardInterrupt):
        sink, source = air_sink(air), air_source(air, rate, peak_snr_db, half_duplex=half_duplex)
        flowgraph.connect(sender.block, sink)
        flowgraph.connect(source, listener.block)
        sender.wire(flowgraph)
        listener.wire(flowgraph)
        run(
            flowgraph,
            sink,
            source,
            *sender.blocks,
            *listener.blocks,
            tick=lambda: sender.feed() or tick(),
        )
