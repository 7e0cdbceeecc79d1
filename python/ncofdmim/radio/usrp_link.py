"""Packets through a USRP: one way, or out and back in."""

import contextlib
import time
from collections.abc import Callable, Iterable
from typing import Any

from gnuradio import gr

from ..arrays import Complexes
from ..blocks.packet_rx import packet_rx
from ..blocks.packet_tx import packet_tx
from ..blocks.support.base import Block
from ..config import Config
from .ends import Listener, Sender, sample_callback
from .running import run
from .usrp import Tuning, chosen_by, open_sink, open_source

# What a radio may still hold once it has taken our last sample.
_DEVICE_BUFFER_SAMPLES = 1 << 19
_SETTLING_SECONDS = 0.5
# How long a transmitter waits for its own receiver to start.
_WARM_UP_SECONDS = 5


class UsrpLink:
    """Add a direction or both, then `run`."""

    def __init__(self) -> None:
        self._flowgraph = gr.top_block("usrp link")
        self._ours: list[Block] = []
        self._sender: Sender | None = None
        self._listener: Listener | None = None
        self._all_taken_at: float | None = None
        self._all_left_at: float | None = None

    def transmit(self, tuning: Tuning, transmitter: packet_tx, packets: Iterable[bytes]) -> None:
        self._sink = open_sink(tuning)
        self._sender = Sender(transmitter, packets)
        self._flowgraph.connect(transmitter, self._sink)
        self._flowgraph.msg_connect(self._sink, "async_msgs", transmitter, "async_msgs")
        self._ours.append(transmitter)

    def receive(self, tuning: Tuning, config: Config, take: Callable[[bytes], object]) -> packet_rx:
        self._source = open_source(tuning)
        self._listener = Listener(self._flowgraph, self._source, config, take)
        self._ours += [self._listener.block, self._listener.collector]
        return self._listener.block

    def record(self, write: Callable[[Complexes], object]) -> None:
        """Also hand every received sample to `write`."""
        self._ours.append(sample_callback(write))
        self._flowgraph.connect(self._source, self._ours[-1])

    def stats(self) -> dict[str, Any]:
        """The blocks' counts and the device's settings, under "tx" and "rx"."""
        stats = {}
        if self._sender:
            stats["tx"] = self._sender.block.stats() | chosen_by(self._sink)
        if self._listener:
            stats["rx"] = self._listener.block.stats() | chosen_by(self._source)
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
