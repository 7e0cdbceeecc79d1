"""Bursts through a radio: one way, or out and back in."""

import contextlib
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr

from ..arrays import Complexes
from ..blocks.support.base import Block
from .callbacks import stream_callback
from .ends import End, SendingEnd
from .running import run
from .tuning import Tuning

# What a radio may still hold once it has taken our last sample.
_DEVICE_BUFFER_SAMPLES = 1 << 19
_SETTLING_SECONDS = 0.5
# How long a transmitter waits for its own receiver to start.
_WARM_UP_SECONDS = 5


class RoundTrip(NamedTuple):
    sending: Tuning
    receiving: Tuning


class RadioLink:
    """`open` a direction or both, give each its end, then `run`."""

    def __init__(self) -> None:
        self._flowgraph = gr.top_block("radio link")
        self._ours: list[Block] = []
        self._settings: dict[str, dict[str, float]] = {}
        self._sender: SendingEnd | None = None
        self._listener: End | None = None
        self._all_taken_at: float | None = None
        self._all_left_at: float | None = None

    def open(self, sending: Tuning | None, receiving: Tuning | None) -> None:
        from .usrp import chosen_by, open_sink, open_source  # loads UHD

        if sending:
            self._sink = open_sink(sending)
            self._settings["tx"] = chosen_by(self._sink)
        if receiving:
            self._source = open_source(receiving)
            self._settings["rx"] = chosen_by(self._source)

    def transmit(self, sender: SendingEnd) -> None:
        self._sender = sender
        self._add(sender)
        self._flowgraph.connect(sender.block, self._sink)
        self._flowgraph.msg_connect(self._sink, "async_msgs", sender.block, "async_msgs")

    def receive(self, listener: End) -> None:
        self._listener = listener
        self._add(listener)
        self._flowgraph.connect(self._source, listener.block)

    def _add(self, end: End) -> None:
        end.wire(self._flowgraph)
        self._ours += end.blocks

    def record(self, write: Callable[[Complexes], object]) -> None:
        """Also hand every received sample to `write`."""
        self._ours.append(stream_callback(np.complex64, write))
        self._flowgraph.connect(self._source, self._ours[-1])

    def stats(self) -> dict[str, Any]:
        """The blocks' counts and the device's settings, under "tx" and "rx"."""
        stats = {name: dict(settings) for name, settings in self._settings.items()}
        for name, end in (("tx", self._sender), ("rx", self._listener)):
            if end:
                stats[name] |= end.block.stats()
        return stats

    def run(self, tick: Callable[[], bool]) -> bool:
        """Run until `tick` returns True or the last burst has left. False after Ctrl-C."""
        self._started_at = time.monotonic()

        def step() -> bool:
            finished = tick()
            return self._send_more(finished) if self._sender else finished

        with contextlib.suppress(KeyboardInterrupt):
            run(self._flowgraph, *self._ours, tick=step)
            return True
        return False

    def _send_more(self, received: bool) -> bool:
        """Feed the sender. True once its last burst has left, and has had time to come back."""
        assert self._sender
        transmitter, now = self._sender.block, time.monotonic()
        deaf = self._listener and not self._listener.block.stats()["samples"]
        if deaf and now < self._started_at + _WARM_UP_SECONDS:
            return False
        if self._sender.feed() and self._sink.nitems_read(0) == transmitter.nitems_written(0):
            self._all_taken_at = self._all_taken_at or now
            stats = transmitter.stats()
            # Not every device acknowledges bursts.
            held = min(_DEVICE_BUFFER_SAMPLES, transmitter.nitems_written(0))
            deadline = self._all_taken_at + held / self._sink.get_samp_rate() + _SETTLING_SECONDS
            if stats["acknowledged"] >= stats["sent"] or now > deadline:
                self._all_left_at = self._all_left_at or now
        if self._all_left_at is None:
            return False
        return not self._listener or received or now > self._all_left_at + _SETTLING_SECONDS
