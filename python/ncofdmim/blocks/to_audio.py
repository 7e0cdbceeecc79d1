"""Bursts to real audio."""

from collections.abc import Iterator

import numpy as np

from ..arrays import AnyArray, Complexes, Floats
from ..frames.bands import DEFAULT_AUDIO_RATE, Band, audio_placement, checked_band
from ..link.audio import audio_of
from .support.base import WORK_DONE
from .support.holding import watched
from .support.steady import SteadyStream

# A sound card sets the pace by taking no more, so every buffer before it is full, and a burst waits
# behind them all. Ours is therefore short.
BUFFER_SECONDS = 0.1
# The clock paces only a sink that takes everything, such as a file. It must never hold a sound card
# back, so it runs further ahead than those buffers last, and faster than any card's clock.
_LEAD_SECONDS, _CLOCK_MARGIN = 0.6, 2e-3


class to_audio(SteadyStream):
    """Length-tagged bursts at the band's link rate in; real audio out, with silence in between.

    The audio's envelope has each burst's peak. The silence passes in real time, since an Audio Sink
    needs samples all the time. When the input ends, enough of it follows to empty that sink.

    Args:
        band: a `Band`, or the name of one.
        audio_rate: in Hz.
    """

    _FED_BY = (("packet_tx", "stream_tx", "frame_builder"),)

    def __init__(self, band: Band | str, audio_rate: float = DEFAULT_AUDIO_RATE) -> None:
        self._band, self._audio_rate = checked_band(band), audio_rate
        audio_placement(self._band, audio_rate)  # refuses a rate that cannot serve
        super().__init__(np.float32, audio_rate * (1 + _CLOCK_MARGIN), _LEAD_SECONDS)
        self._config = self._band.config
        self._connected_as, (self._watcher,) = watched(self, [np.complex64], np.float32)
        self._limit_output(round(BUFFER_SECONDS * audio_rate))

    def _converted(self, burst: Complexes) -> Iterator[Floats]:
        return audio_of(burst, self._band, self._audio_rate)

    def _resume(self) -> None:
        self._has_input_ended = False

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        # An end counts only if it was seen before the scheduler counted this call's input.
        is_finished = self._has_input_ended and not (inputs[0].size or self._is_within_burst)
        self._has_input_ended = self._watcher.detail().done()
        if not is_finished:
            return super()._work(inputs, outputs)
        missing = self.busy_samples + round(_LEAD_SECONDS * self._audio_rate) - self.written
        if missing <= 0:
            return WORK_DONE
        count = min(missing, outputs[0].size)
        outputs[0][:count] = 0
        self._advance(count)
        return count
