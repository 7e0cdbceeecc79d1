"""Watches what a radio hears, and may record it."""

import time

import numpy as np

from ...arrays import AnyArray
from ...blocks.support.base import Block
from ...blocks.support.buffers import BUFFER_SAMPLES
from ...blocks.support.pdus import RX_TIME, Time, read_time
from ...link.level import LevelMeter
from ...recordings.samples import Moment
from ...recordings.writing import RecordingWriter
from ..devices.tuning import Device


class sample_tap(Block):
    """Gives the samples to a meter, and to a writer with a new capture after each overflow."""

    def __init__(self, device: Device, meter: LevelMeter, writer: RecordingWriter | None) -> None:
        super().__init__([np.complex64] * len(device.ports), None)
        self._device, self._meter, self._writer = device, meter, writer
        self._started_at = 0.0
        self._first_time: Time | None = None
        self._lost = 0
        self._enlarge_input(BUFFER_SAMPLES)

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        count = min(map(len, inputs))
        samples = np.stack([antenna[:count] for antenna in inputs], axis=1)
        self._meter.add(samples.T)
        if self._writer:
            if not self._writer.captures:
                self._started_at = time.time() - count / self._device.rate
                self._begin_capture(self._writer, 0)
            for tag in self.get_tags_in_window(0, 0, count, RX_TIME):
                self._note_time(self._writer, tag.offset, read_time(tag.value))
            self._writer.write(samples)
        self.consume_each(count)
        return 0

    def _note_time(self, writer: RecordingWriter, sample: int, now: Time) -> None:
        rate = self._device.rate
        self._first_time = first = self._first_time or (now[0], now[1] - sample / rate)
        lost = round(((now[0] - first[0]) + (now[1] - first[1])) * rate) - sample
        if lost > self._lost:
            self._lost = lost
            self._begin_capture(writer, sample)

    def _begin_capture(self, writer: RecordingWriter, sample: int) -> None:
        seconds, fraction = divmod(self._started_at, 1)
        fraction += (sample + self._lost) / self._device.rate
        writer.begin_capture(
            self._device.frequency, Moment(sample, int(seconds), fraction), self._lost
        )
