"""Real audio to a link's samples."""

import time

import numpy as np
import pmt

from ..arrays import AnyArray
from ..frames.bands import DEFAULT_AUDIO_RATE, Band, checked_band
from ..link.audio import AudioFrontEnd
from ..monitor.level import AudioMeter
from .support.buffers import BUFFER_SAMPLES
from .support.pdus import RX_RATE
from .support.status import AUDIO_LEVEL, write_audio_level
from .support.stream import StreamBlock

# A sound card gives a few milliseconds at a time, and a call of ours and the receiver's costs the
# same for this much. It adds as much to a packet's delay.
_BATCH_SECONDS = 0.06


class from_audio(StreamBlock):
    """Real audio in; complex samples out, at the band's link rate and with its centre at 0 Hz.

    The tag `rx_rate` gives that rate. The tag `audio_level` lets `packet_rx` report the level of
    the audio itself, and whether it clips.

    Args:
        band: a `Band`, or the name of one.
        audio_rate: in Hz.
    """

    def __init__(self, band: Band | str, audio_rate: float = DEFAULT_AUDIO_RATE) -> None:
        self._band, self._audio_rate = checked_band(band), audio_rate
        self._front_end = AudioFrontEnd(self._band, audio_rate)
        super().__init__([np.float32], [np.complex64], BUFFER_SAMPLES)
        self._config = self._band.config
        self._enlarge_input(BUFFER_SAMPLES)

    def _reset(self) -> None:
        super()._reset()
        self._front_end = AudioFrontEnd(self._band, self._audio_rate)
        self._meter = AudioMeter(self._audio_rate)
        self._tags = [(RX_RATE, pmt.from_double(self._band.link_rate))]
        self._taken = 0

    def _tag_place(self, index: int) -> int | None:
        """The input's tags stop here: a length or a rate among them would no longer be true."""
        return None

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        # After a short batch, wait for a longer one. A forecast would lose the end of a file.
        if 0 < self._taken < _BATCH_SECONDS * self._audio_rate and not self._outbox:
            self._taken = 0
            time.sleep(_BATCH_SECONDS)
            return 0
        return super()._work(inputs, outputs)

    def _take(self, inputs: list[AnyArray]) -> None:
        samples = self._front_end.push(inputs[0])
        self._taken = inputs[0].size
        if level := self._meter.add(inputs[0]):
            self._tags.append((AUDIO_LEVEL, write_audio_level(level)))
        if samples.size:
            self._outbox.add(samples, tags=self._tags)
            self._tags = []
