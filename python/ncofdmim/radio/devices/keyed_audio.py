"""The last block before a sound card, which also keys the transmitter behind it.

The card takes samples in real time, and its buffer is always full. So the count that it has taken,
less that buffer, is the count that has really been played.
"""

import collections
import math
import time
from collections.abc import Iterator

import numpy as np

from ...arrays import AnyArray, Complexes, Floats
from ...blocks.to_audio import to_audio
from ...checks import InputError
from ...frames.bands import Band
from ...link.audio import lead_in
from .hardware import Stream
from .keying import Keyer, Keying
from .rigctl import Rigctl

# Keyed after the last sample, for a sound server, the card's converter and the rig's filters.
_TAIL_SECONDS = 0.07
# Between two transmissions that the limit has parted, so that a rig's own time-out starts anew.
_PAUSE_SECONDS = 1.0
# Of the limit, for the buffers and the tail. The timer then fires only if something hangs.
SPARE_SECONDS = 1.0
_SILENCE_SECONDS = 0.02  # that are written at a time while a burst waits


class keyed_audio(to_audio):
    """Keys TXDELAY before the first burst of a transmission, and releases after its last.

    Attributes:
        txdelay, tail: the least time keyed before and after the bursts, in seconds. They may be
            changed between transmissions.
        outcomes: for each burst that has had its turn: None, or why it could not be keyed.
        buffer_samples: the most that the card takes in one call.
    """

    def __init__(self, band: Band, sink: Stream, keying: Keying, buffer_samples: int) -> None:
        super().__init__(band, sink.rate)
        self._device, self._has_vox = sink, keying.rigctl is None
        self._limit = math.inf if self._has_vox else keying.limit
        self.keyer = Keyer(Rigctl(keying.rigctl) if keying.rigctl else None, self._limit)
        self.txdelay, self.buffer_samples = keying.txdelay, buffer_samples
        self.tail = 0.0
        self.outcomes: collections.deque[str | None] = collections.deque()
        self._unreleased = 0  # bursts
        self._sounds_until = 0  # the count at the end of the last burst, or -1 within one

    def _converted(self, burst: Complexes) -> Iterator[Floats]:
        air_time = burst.size / self._band.link_rate
        seconds = air_time + self.tail + SPARE_SECONDS
        if self.txdelay + seconds > self._limit:
            raise InputError(
                f"a burst of {air_time:.0f} s does not fit in --tx-limit "
                f"{self._limit:g}: raise that, or send shorter packets"
            )
        if (
            keyed_at := self.keyer.keyed_at
        ) and time.monotonic() + seconds > keyed_at + self._limit:
            yield from self._pause()
        if self.keyer.keyed_at is None:
            try:
                self.keyer.key()
            except OSError as error:
                self.outcomes.append(str(error))
                return
            yield self._lead_in(float(np.abs(burst).max()))
        self._sounds_until = -1
        yield from super()._converted(burst)
        self._sounds_until, self._unreleased = self.written, self._unreleased + 1

    def _pause(self) -> Iterator[Floats]:
        silence = np.zeros(round(_SILENCE_SECONDS * self._audio_rate), np.float32)
        while self.keyer.keyed_at is not None:
            yield silence
        for _ in range(round(_PAUSE_SECONDS / _SILENCE_SECONDS)):
            yield silence

    def _lead_in(self, peak: float) -> Floats:
        self._sounds_until = -1
        if self._has_vox:
            return lead_in(self._band, self._audio_rate, peak, self.txdelay)
        # What the card has yet to take is silence too, and counts towards the delay.
        waiting = self.written - self._device.samples_taken
        return np.zeros(max(round(self.txdelay * self._audio_rate) - waiting, 0), np.float32)

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        if self.keyer.failure:
            raise self.keyer.failure
        played = self._device.samples_taken - self.buffer_samples
        if 0 <= self._sounds_until <= played - max(self.tail, _TAIL_SECONDS) * self._audio_rate:
            self.keyer.release()
            self.outcomes.extend([None] * self._unreleased)
            self._unreleased = 0
        return super()._work(inputs, outputs)
