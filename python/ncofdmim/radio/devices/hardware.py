"""What radios and sound cards share: a driver's sink and source, which run in real time."""

import abc
import dataclasses
import math
import time
from collections.abc import Callable
from typing import Any

from gnuradio import blocks

from ... import threads
from ...blocks.support.base import Block
from ...spec import ModemSpec
from ...system.native_log import native_log
from ...system.priority import raise_priority
from ..running import run
from .device import Device, Report
from .reports import direction_text
from .stalls import StallWatch

# For the cable, the radio's own buffers and its filters.
SETTLING_SECONDS = 0.5
# That a driver may hold of received samples. Any more that are missing have been lost.
_MOST_BACKLOG_SECONDS = 10


@dataclasses.dataclass(frozen=True)
class Stream:
    """An open direction. Frequencies and rates are in Hz, and the gain is in dB.

    Attributes:
        block: GNU Radio's sink or source.
        ports: those of its stream ports that are ours. Any others are silent, or ignored.
        rate, link_rate: the device's as it reports it, and the link's.
        width: the number of its ports.
    """

    block: Any
    ports: tuple[int, ...]
    rate: float
    link_rate: float
    frequency: float
    gain: float
    width: int = 1

    @property
    def samples_taken(self) -> int:
        """By a sink, so far."""
        return int(self.block.nitems_read(self.ports[0]))

    @property
    def samples_given(self) -> int:
        """By a source, so far."""
        return int(self.block.nitems_written(self.ports[0]))


class Hardware(Device):
    """Subclasses open the streams, and make the *feed*: the last block before the sink."""

    _LABEL = "radio"
    _reports_overflows = True

    def __init__(self, modem: ModemSpec) -> None:
        super().__init__(modem)
        self._log = native_log()
        self._log.forget_errors()
        self._sink = sink = self._open(transmits=True)
        self._source = source = self._open(transmits=False)
        self._streams = {name: each for name, each in (("tx", sink), ("rx", source)) if each}
        self.transmits, self.receives = bool(sink), bool(source)
        self._readers: list[Block] = []
        if source:
            self._source_watch = StallWatch(source.rate)
            size = source.block.output_signature().sizeof_stream_item(0)
            for port in set(range(source.width)) - set(source.ports):
                self._flowgraph.connect((source.block, port), blocks.null_sink(size))
        self._first_sample_at, self._seconds, self._behind = math.inf, 0.0, 0.0
        self._started_at = self._drained_at = math.inf

    @abc.abstractmethod
    def _open(self, *, transmits: bool) -> Stream | None:
        """None for a direction that is not wanted. It may adapt `sending` or `receiving`."""

    def _watch_sink(self, feed: Any, largest_call: int) -> None:
        """`feed` has `written`, and the sink takes up to `largest_call` samples at once."""
        assert self._sink
        self._feed: Any = feed
        self._blocks.append(feed)
        self._flowgraph.connect(self._transmitter, feed)
        self._sink_watch = StallWatch(self._sink.rate, largest_call)

    def _read_source(self, reader: Block) -> None:
        """It may be called for several readers."""
        source = self._source
        assert source
        self._blocks.append(reader)
        self._readers.append(reader)
        for own, port in enumerate(source.ports):
            self._flowgraph.connect((source.block, port), (reader, own))

    @property
    def is_ready(self) -> bool:
        """Not before it listens, if it is to."""
        return super().is_ready and (not self._source or self._seconds > 0)

    def drain(self) -> bool:
        """A receiver goes by its own samples, since on a busy host it may be far behind."""
        now = time.monotonic()
        if self._drained_at == math.inf:
            heard_until = min(now - self._started_at, self._seconds + _MOST_BACKLOG_SECONDS)
            self._drained_at = (heard_until if self._source else now) + SETTLING_SECONDS
        if not self._source:
            return now > self._drained_at
        rate = self.receiving.sample_rate
        return bool(self._receiver.stats()["samples"] / rate > self._drained_at)

    def count_overflows(self) -> int | None:
        count = max(int(self._receiver.stats()["overflows"]), self._log.overflows)
        return count if count or self._reports_overflows else None

    def report(self) -> Report:
        """Under "tx" and "rx". A count that the driver cannot give is None."""
        result = {name: self._stats(name) for name in self._streams}
        lines = {f"{self._LABEL} {name}": direction_text(name, result[name]) for name in result}
        return Report(result, lines)

    def _stats(self, direction: str) -> dict[str, Any]:
        names = ("rate", "link_rate", "frequency", "gain")
        stats = {name: getattr(self._streams[direction], name) for name in names}
        if direction == "tx":
            return {**stats, **self._transmitter.stats()}
        timing = {"seconds": self._seconds, "seconds_behind": self._behind}
        return {**stats, **self._receiver.stats(), "overflows": self.count_overflows(), **timing}

    def run(self, step: Callable[[], bool]) -> None:
        def tick() -> bool:
            self._watch(time.monotonic())
            return step()

        def started() -> None:
            self._started_at = time.monotonic()
            for stream in self._streams.values():
                raise_priority(stream.block)

        if not run(self._flowgraph, *self._blocks, tick=tick, started=started, pause=0):
            raise self._has_gone("has stopped")

    def _watch(self, now: float) -> None:
        # GNU Radio's audio blocks end when they fail.
        if any(stream.block.detail().done() for stream in self._streams.values()):
            raise self._has_gone("has stopped")
        if self._sink:
            taken = self._sink.samples_taken
            if self._sink_watch.has_stalled(now, taken, is_awaited=taken < self._feed.written):
                raise self._has_gone("no longer takes samples")
        if self._source:
            given = self._source.samples_given
            is_awaited = all(reader.nitems_read(0) >= given for reader in self._readers)
            if self._source_watch.has_stalled(now, given, is_awaited):
                raise self._has_gone("no longer delivers samples")
            # Samples that are late or lost show against the clock, even where no driver says so.
            if seconds := given / self._source.rate:
                self._first_sample_at = min(self._first_sample_at, now - seconds)
                self._seconds, self._behind = seconds, now - seconds - self._first_sample_at

    def _has_gone(self, sign: str) -> OSError:
        threads.abandoned.append(self)  # Its driver may hang while it closes.
        return OSError(f"the radio {sign}{self._drivers_words()}: check its cable")

    def _drivers_words(self) -> str:
        self._log.catch_up()
        return f" (its driver says {error})" if (error := self._log.driver_error) else ""
