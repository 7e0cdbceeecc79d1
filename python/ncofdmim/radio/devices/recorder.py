"""Records what a radio hears."""

import time

import numpy as np

from ...arrays import AnyArray
from ...blocks.support.base import Block
from ...blocks.support.buffers import BUFFER_SAMPLES
from ...blocks.support.pdus import RX_TIME, Time, read_time
from ...recordings.samples import Moment
from ...recordings.writing import RecordingWriter
from .hardware import Stream


class recorder(Block):
    """Gives the samples to a writer, with a new capture after each overflow."""

    def __init__(self, source: Stream, writer: RecordingWriter) -> None:
        super().__init__([np.complex64] * len(source.ports), None)
        self._source, self._writer = source, writer
        self._started_at = 0.0
        self._first_time: Time | None = None
        self._lost = 0
        self._enlarge_input(BUFFER_SAMPLES)

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        count = min(map(len, inputs))
        if not self._writer.captures:
            self._started_at = time.time() - count / self._source.rate
            self._begin_capture(0)
        for tag in self.get_tags_in_window(0, 0, count, RX_TIME):
            self._note_time(tag.offset, read_time(tag.value))
        self._writer.write(np.stack([antenna[:count] for antenna in inputs], axis=1))
        self.consume_each(count)
        return 0

    def _note_time(self, sample: int, now: Time) -> None:
        rate = self._source.rate
        self._first_time = first = self._first_time or (now[0], now[1] - sample / rate)
        lost = round(((now[0] - first[0]) + (now[1] - first[1])) * rate) - sample
        if lost > self._lost:
            self._lost = lost
            self._begin_capture(sample)

    def _begin_capture(self, sample: int) -> None:
        seconds, fraction = divmod(self._started_at, 1)
        fraction += (sample + self._lost) / self._source.rate
        self._writer.begin_capture(
            self._source.frequency, Moment(sample, int(seconds), fraction), self._lost
        )
