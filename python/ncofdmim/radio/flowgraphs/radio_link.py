"""Bursts through a radio: one way, or out and back in."""

import contextlib
import importlib
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from gnuradio import blocks, gr

from ...blocks.support.base import Block
from ...config import Config
from ...frames.placement import Placement
from ..devices.departure import SETTLING_SECONDS, Acknowledgements, Departure, Flush
from ..devices.gap_filler import gap_filler
from ..devices.tuning import Device, Tuning
from .ends import End, SendingEnd
from .running import run

# How long a transmitter waits for its own receiver to start.
_WARM_UP_SECONDS = 5


class RoundTrip(NamedTuple):
    sending: Tuning
    receiving: Tuning


class RadioLink:
    """Opens a direction or both. Give each its end, then `run`.

    Attributes:
        devices: under "tx" and "rx".
    """

    def __init__(self, config: Config, sending: Tuning | None, receiving: Tuning | None) -> None:
        self._flowgraph = gr.top_block("radio link")
        self._config = config
        self._ours: list[Block] = []
        self._sender: SendingEnd | None = None
        self._listener: End | None = None
        self._left_at: float | None = None
        self.devices: dict[str, Device] = {}
        for name, tuning in (("tx", sending), ("rx", receiving)):
            if tuning:
                # Only now, since loading a driver is slow, and most runs need none.
                driver = importlib.import_module(f"..devices.{tuning.kind}", __package__)
                if sending and receiving and tuning.kind == "soapy":
                    driver.require_full_duplex(tuning)
                device = (driver.open_sink if name == "tx" else driver.open_source)(tuning)
                Placement(config, **device.placement)  # refuses a rate that cannot serve
                self.devices[name] = device

    def transmit(self, sender: SendingEnd) -> None:
        device, flowgraph = self.devices["tx"], self._flowgraph
        self._sender = sender
        self._add(sender)
        sender.block._placement = Placement(self._config, **device.placement)
        if device.takes_bursts:
            flowgraph.connect(sender.block, device.block)
            flowgraph.msg_connect(device.block, "async_msgs", sender.block, "async_msgs")
            self._departure: Departure = Acknowledgements(device, sender.block)
        else:
            self._ours.append(filler := gap_filler())
            flowgraph.connect(sender.block, filler, (device.block, device.ports[0]))
            for port in range(device.ports[0]):
                flowgraph.connect(blocks.null_source(gr.sizeof_gr_complex), (device.block, port))
            self._departure = Flush(device, sender.block, filler)

    def receive(self, listener: End) -> None:
        device = self.devices["rx"]
        self._listener = listener
        self._add(listener)
        for own, port in enumerate(device.ports):
            self._flowgraph.connect((device.block, port), (listener.block, own))
        for port in set(range(max(device.ports))) - set(device.ports):
            self._flowgraph.connect((device.block, port), blocks.null_sink(gr.sizeof_gr_complex))

    def tap(self, block: Block) -> None:
        """Also give the received samples to this sink."""
        self._ours.append(block)
        for own, port in enumerate(self.devices["rx"].ports):
            self._flowgraph.connect((self.devices["rx"].block, port), (block, own))

    def _add(self, end: End) -> None:
        end.wire(self._flowgraph)
        self._ours += end.blocks

    def stats(self) -> dict[str, Any]:
        """The blocks' counts and the device's settings, under "tx" and "rx"."""
        stats = {name: device.settings() for name, device in self.devices.items()}
        for name, end in (("tx", self._sender), ("rx", self._listener)):
            if end:
                stats[name] |= end.block.stats()
        return stats

    def run(self, tick: Callable[[], bool]) -> bool:
        """Run until `tick` returns True or the last burst has left. False after Ctrl-C."""
        self._started_at = time.monotonic()

        def step() -> bool:
            finished = tick()
            return self._send_more(self._sender, finished) if self._sender else finished

        with contextlib.suppress(KeyboardInterrupt):
            run(self._flowgraph, *self._ours, tick=step)
            return True
        return False

    def _send_more(self, sender: SendingEnd, received: bool) -> bool:
        """Feed the sender. True once its last burst has left, and has had time to come back."""
        now = time.monotonic()
        deaf = self._listener and not self._listener.block.stats()["samples"]
        if deaf and now < self._started_at + _WARM_UP_SECONDS:
            return False
        if self._left_at is None:
            if not (sender.feed() and self._departure.has_left(now)):
                return False
            self._left_at = now
        return not self._listener or received or now > self._left_at + SETTLING_SECONDS
