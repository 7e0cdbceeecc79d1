"""What USRPs and SoapySDR devices share: complex samples, and bursts that leave in their time."""

import abc
import collections
import contextlib
import dataclasses
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gnuradio import blocks

from ...recordings.sigmf_metadata import placement_fields
from ...recordings.writing import create_recording
from ...spec import ModemSpec
from ...units import frequency_in_words
from .feeds import gap_filler, upconverter
from .hardware import Hardware, Stream
from .recorder import recorder
from .tuning import Tuning

_HARMLESS_CLOCK_ERROR = 20e-6  # a fifth of what a receiver follows by itself


class BurstEnd(NamedTuple):
    """Of a burst that has been written: the feed's count there, and when that is due on the air."""

    number: int
    sample: int
    due_at: float


@dataclasses.dataclass(frozen=True)
class SdrSpec:
    """Either direction may be left out."""

    driver: type["Sdr"]
    tx: Tuning | None
    rx: Tuning | None

    def open(self, modem: ModemSpec) -> "Sdr":
        return self.driver(self, modem)


class Sdr(Hardware):
    def __init__(self, spec: SdrSpec, modem: ModemSpec) -> None:
        self._spec, self.place = spec, frequency_in_words(spec.rx.frequency) if spec.rx else ""
        super().__init__(modem)
        self._leaving: collections.deque[BurstEnd] = collections.deque()

    def _open(self, *, transmits: bool) -> Stream | None:
        if not (tuning := self._spec.tx if transmits else self._spec.rx):
            return None
        stream = self._tune(tuning, transmits=transmits)
        rate, link_rate = stream.rate, stream.link_rate
        true_rate = rate * (1 + 1e-6 * tuning.ppm)
        is_same = abs(true_rate / link_rate - 1) < _HARMLESS_CLOCK_ERROR
        modem = dataclasses.replace(
            self.sending if transmits else self.receiving,
            antennas=len(stream.ports),
            sample_rate=rate,
            link_rate=rate if is_same else link_rate * rate / true_rate,
            freq_offset=tuning.offset_when_at(stream.frequency),
        )
        if transmits:
            self.sending = modem
        else:
            self.receiving = modem
        return stream

    @abc.abstractmethod
    def _tune(self, tuning: Tuning, *, transmits: bool) -> Stream: ...

    @abc.abstractmethod
    def _has_left(self, end: BurstEnd, now: float) -> bool:
        """A radio may hold seconds of samples."""

    def _feed_sink(self, feed: upconverter | gap_filler) -> None:
        sink = self._sink
        assert sink
        self._watch_sink(feed, feed.buffer_samples)
        for port in range(sink.width):
            # A silent port follows ours, since a sink takes its tags and its count from port 0.
            silencer = [] if port in sink.ports else [blocks.multiply_const_cc(0)]
            self._flowgraph.connect(feed, *silencer, (sink.block, port))

    def _connect_receiver(self) -> None:
        self._read_source(self._receiver)

    def _count_departed(self) -> int:
        feed, leaving = self._feed, self._leaving
        for number in range(self._departed + len(leaving), feed.bursts):
            leaving.append(BurstEnd(number, feed.busy_samples, feed.busy_until))
        count = self._departed + len(leaving)
        while leaving and self._has_left(leaving[0], time.monotonic()):
            leaving.popleft()
        return count - len(leaving)

    @contextlib.contextmanager
    def recording(self, path: Path) -> Iterator[None]:
        source, modem = self._source, self.receiving
        assert source
        ours = placement_fields(modem.front_end)
        with create_recording(path, modem.config, source.rate, ours, modem.antennas) as writer:
            self._read_source(recorder(source, writer))
            yield
