"""Bursts through a radio: one way, or out and back in."""

import contextlib
import importlib
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from gnuradio import blocks, gr

from ... import threads
from ...blocks.support.base import Block
from ...config import Config
from ...frames.placement import Placement
from ...system.native_log import native_log
from ...system.priority import raise_priority
from ..devices.departure import SETTLING_SECONDS, Departure
from ..devices.keyed_audio import keyed_audio
from ..devices.tuning import Device, Tuning
from .ends import End, SendingEnd
from .running import POLL_SECONDS, run
from .stalls import StallWatch

# What a transmitter counts from a USRP's messages.
_EVENTS = ("acknowledged", "underruns", "sequence_errors", "late")
# With no transmitter to feed, the display sets the pace.
_LISTENERS_POLL_SECONDS = 0.25


class RoundTrip(NamedTuple):
    sending: Tuning
    receiving: Tuning


class RadioLink:
    """Opens a direction or both. Give each its end, then `run`.

    Attributes:
        devices: under "tx" and "rx".
        feed: the last block before the transmitter, once there is one.
    """

    _departure: Departure

    def __init__(self, config: Config, sending: Tuning | None, receiving: Tuning | None) -> None:
        self._flowgraph, self._log = gr.top_block("radio link"), native_log()
        self._ours: list[Block] = []
        self._readers: list[Block] = []
        self._sender: SendingEnd | None = None
        self._listener: End | None = None
        self._watches: dict[str, StallWatch] = {}
        self._left_at: float | None = None
        self._is_finished = False
        self._first_sample_at, self._seconds, self._behind = math.inf, 0.0, 0.0
        self.devices: dict[str, Device] = {}
        self.feed: Any = None
        if sending:
            self.devices["tx"] = _module_for(sending).open_sink(sending, receiving)
        if receiving:
            self.devices["rx"] = _module_for(receiving).open_source(receiving, sending)
        # These also refuse a rate that cannot serve.
        self._placements = {
            name: Placement(config, **device.placement) for name, device in self.devices.items()
        }

    def transmit(self, sender: SendingEnd) -> None:
        device, placement, flowgraph = self.devices["tx"], self._placements["tx"], self._flowgraph
        self._sender = sender
        self._add(sender)
        feed, self._departure = _module_for(device.tuning).open_feed(
            device, placement, sender.block
        )
        self.feed = feed
        if device.driver.takes_bursts:
            flowgraph.msg_connect(device.block, "async_msgs", sender.block, "async_msgs")
        self._ours.append(feed)
        flowgraph.connect(sender.block, feed)
        for port in range(device.block.input_signature().min_streams()):
            # A silent port follows ours, since a sink takes its tags and its count from port 0.
            silencer = [] if port in device.ports else [blocks.multiply_const_cc(0)]
            flowgraph.connect(feed, *silencer, (device.block, port))
        self._watches["takes"] = StallWatch(
            moved=lambda: device.samples_taken,
            is_awaited=lambda: device.samples_taken < feed.written,
            rate=device.rate,
            largest_call=feed.buffer_samples,
        )

    def receive(self, listener: End) -> None:
        device = self.devices["rx"]
        self._listener = listener
        self._add(listener)
        if device.converter:
            self.tap(device.converter)
            self._flowgraph.connect(device.converter, listener.block)
        else:
            self._read_by(listener.block)
        listener.block._count_overflows = self._overflows
        for port in set(range(max(device.ports))) - set(device.ports):
            self._flowgraph.connect((device.block, port), blocks.null_sink(gr.sizeof_gr_complex))
        self._watches["delivers"] = StallWatch(
            moved=lambda: device.samples_given,
            is_awaited=lambda: all(
                reader.nitems_read(0) >= device.samples_given for reader in self._readers
            ),
            rate=device.rate,
        )

    def tap(self, block: Block) -> None:
        """Also give the received samples to this sink."""
        self._ours.append(block)
        self._read_by(block)

    def _read_by(self, block: Block) -> None:
        self._readers.append(block)
        for own, port in enumerate(self.devices["rx"].ports):
            self._flowgraph.connect((self.devices["rx"].block, port), (block, own))

    def _add(self, end: End) -> None:
        end.wire(self._flowgraph)
        self._ours += end.blocks

    def stats(self) -> dict[str, Any]:
        """The blocks' counts and the device's settings, under "tx" and "rx".

        A count that the driver cannot give is None.
        """
        stats: dict[str, Any] = {name: device.settings() for name, device in self.devices.items()}
        if self._sender:
            stats["tx"] |= (sent := self._sender.block.stats())
            is_mute = sent["sent"] and not any(sent[name] for name in _EVENTS)
            if is_mute or not self.devices["tx"].driver.takes_bursts:
                stats["tx"] |= dict.fromkeys(_EVENTS)
            if self.devices["tx"].tuning.band:
                stats["tx"]["underruns"] = self._log.audio_underruns
        if self._listener:
            stats["rx"] |= self._listener.block.stats()
            stats["rx"] |= {
                "overflows": self._overflows(),
                "seconds": self._seconds,
                "seconds_behind": self._behind,
            }
        return stats

    def _overflows(self) -> int | None:
        """How often received samples were lost, or None if the driver may not tell."""
        assert self._listener
        count = max(int(self._listener.block.stats()["overflows"]), self._log.overflows)
        return count if count or self.devices["rx"].driver.reports_overflows else None

    def run(self, tick: Callable[[], bool]) -> bool:
        """Run until `tick` returns True or the last burst has left. False after Ctrl-C."""

        def step() -> bool:
            self._check_for_stalls()
            if self._listener:
                self._time_reception()
            finished = tick()
            self._is_finished = (
                self._send_more(self._sender, finished) if self._sender else finished
            )
            return self._is_finished

        with contextlib.suppress(KeyboardInterrupt):
            try:
                pause = POLL_SECONDS if self._sender else _LISTENERS_POLL_SECONDS
                run(self._flowgraph, *self._ours, tick=step, started=self._hurry, pause=pause)
            finally:
                if isinstance(self.feed, keyed_audio):  # Its own thread may be stuck.
                    self.feed.keyer.close()
            if not self._is_finished:  # GNU Radio's audio blocks end when their device fails.
                raise self._has_gone("has stopped")
            return True
        return False

    def has_left(self) -> bool:
        """Whether all that the transmitter has sent so far has left the antenna."""
        return self._departure.has_left(time.monotonic())

    def _hurry(self) -> None:
        for device in self.devices.values():
            raise_priority(device.block)

    def _check_for_stalls(self) -> None:
        for verb, watch in self._watches.items():
            if watch.has_stalled(time.monotonic()):
                raise self._has_gone(f"no longer {verb} samples")

    def _has_gone(self, sign: str) -> OSError:
        threads.abandoned.append(self)  # Its driver may hang while it closes.
        is_audio = any(device.tuning.band for device in self.devices.values())
        said = f" (its driver says {error})" if (error := self._log.driver_error) else ""
        return OSError(
            f"the {'sound device' if is_audio else 'radio'} {sign}{said}: check its cable"
        )

    def _time_reception(self) -> None:
        """Samples that are late or lost show against the clock, even where no driver says so."""
        device, now = self.devices["rx"], time.monotonic()
        if seconds := device.samples_given / device.rate:
            self._first_sample_at = min(self._first_sample_at, now - seconds)
            self._seconds, self._behind = seconds, now - seconds - self._first_sample_at

    def _send_more(self, sender: SendingEnd, received: bool) -> bool:
        """Feed the sender. True once its last burst has left, and has had time to come back."""
        now = time.monotonic()
        if self._listener and not self.devices["rx"].samples_given:
            return False
        if self._left_at is None:
            if not (sender.feed() and self.has_left()):
                return False
            self._left_at = now
        return not self._listener or received or now > self._left_at + SETTLING_SECONDS


def _module_for(tuning: Tuning) -> Any:
    """Only now, since loading a driver is slow, and most runs need none."""
    return importlib.import_module(f"..devices.{tuning.kind}", __package__)
