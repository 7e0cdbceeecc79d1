"""Plays bursts on a sound card, and keys the transmitter behind it.

Bursts that follow each other share one keying, as far as the limit allows:

    key | TXDELAY | burst, burst, ... | tail | release

Silence fills the rest. The card sets the pace, and this block's thread never waits for the rig.
"""

import collections
import dataclasses
import math
import time
from collections.abc import Callable, Iterator

import numpy as np
from gnuradio import blocks, gr

from ...arrays import AnyArray, Complexes, Floats
from ...checks import checked_choice, checked_int
from ...frames.bands import Band, audio_placement
from ...keying.guarded import open_ptt
from ...keying.ptt import Keying, State
from ...link.audio import audio_of, lead_in
from ...system import alsa
from .audio_device import CHANNELS, open_audio
from .base import WORK_DONE, Block
from .bursts import UNDERRUN, BurstGatherer, Failure
from .playout import Playout

# Of the limit, for the rig's answer, the buffers and the tail. The guard then never has to cut in.
SPARE_SECONDS = 1.0
# The card's own. It is always full, and so delays each burst.
_CARD_BUFFER = alsa.Buffer(period_seconds=0.032, periods=5)
# Ours, before the card. A burst fills it, so that a busy Python does not break the burst.
_BUFFER_SECONDS = 0.5
# Silence is written this much at a time. Each time costs a little, but a longer step would delay
# the next burst, and the times around a keying must be exact.
RESTING_STEP_SECONDS, _IDLE_STEP_SECONDS, _KEYED_STEP_SECONDS = 0.2, 0.04, 0.02
_LEAST_SECONDS = 0.07  # of silence that waits for the card
# Keyed after the last sample, for a sound server, the card's converter and the rig's filters.
_TAIL_SECONDS = 0.07
# Between two keyings that the limit has parted, so that a rig's own time-out starts anew.
_PAUSE_SECONDS = 1.0
_SILENCE: Floats = np.empty(0, np.float32)  # in place of audio: some silence, while we wait


@dataclasses.dataclass
class _Burst:
    """From the output's sample `start` to `end`, once it has begun and ended."""

    start: float = math.inf
    end: float = math.inf
    is_keyed: bool = False  # It belongs to a keying.
    failure: Failure | None = None


class KeyedAudio(Block):
    """A sink for length-tagged bursts at the band's link rate. Subclasses write `_report`.

    Args:
        device: the sound device's name.
        channel: one of `CHANNELS`, if the other is to be silent.

    Attributes:
        card, ptt: GNU Radio's Audio Sink, and the push-to-talk.
        txdelay, tail: the least seconds keyed before and after the bursts of the next keying.
        written: samples so far.
        is_resting: no burst will come soon, so it may save work.
        count_underruns: gives the driver's own count, if that can be had. It shows the shortest.
    """

    _FED_BY = (("packet_tx", "stream_tx", "frame_builder"),)

    def __init__(
        self, band: Band, device: str, audio_rate: int, channel: str | None, keying: Keying
    ) -> None:
        self._band, self._rate = band, checked_int("audio_rate", audio_rate, 1, 10**6)
        audio_placement(band, audio_rate)  # refuses a rate that cannot serve
        if channel is not None:
            checked_choice("audio_channel", channel, CHANNELS)
        self.card = open_audio(device, audio_rate, _CARD_BUFFER, plays=True)
        # One period a call, so that its count shows how far it has come.
        self.card.set_max_noutput_items(max(self.card.output_multiple(), audio_rate // 50))
        self.ptt, self._keying = open_ptt(keying), keying
        super().__init__([np.complex64], [np.float32])
        self._config, self.txdelay, self.tail = band.config, keying.txdelay, 0.0
        self.count_underruns: Callable[[], int] = lambda: 0
        self._enlarge_output(round(_BUFFER_SECONDS * audio_rate))
        self._assemble(channel)
        self._bursts: collections.deque[_Burst] = collections.deque()  # not yet reported
        self.written, self.is_resting = 0, False

    def _assemble(self, channel: str | None) -> None:
        """The watcher is done once the input has ended, which GNU Radio does not tell us."""
        size, self._watcher = gr.sizeof_gr_complex, blocks.null_sink(gr.sizeof_gr_complex)
        self._connected_as = assembly = gr.hier_block2(
            self.name(), gr.io_signature(1, 1, size), gr.io_signature(0, 0, 0)
        )
        assembly.connect(assembly, self._watcher)
        assembly.connect(assembly, self.gateway, (self.card, int(channel == "right")))
        if channel:
            other = (self.card, int(channel == "left"))
            assembly.connect(self.gateway, blocks.multiply_const_ff(0), other)

    def _report(self, failure: Failure | None) -> None:
        """The next burst has had its turn."""
        raise NotImplementedError

    def _resume(self) -> None:
        self.written, self._taken_before = 0, self.card.nitems_read(0)
        self._playout = Playout(self._rate, math.ceil(_CARD_BUFFER.seconds * self._rate))
        self._gatherer, self._has_input_ended = BurstGatherer(), False
        self._pieces: Iterator[Floats] | None = None  # of the newest burst
        self._piece = _SILENCE
        self._keyed_at: float | None = None
        self._is_releasing, self._underruns = False, self.count_underruns()

    def stop(self) -> bool:
        self.ptt.release()
        while self._bursts:
            failure = self._bursts.popleft().failure
            self._report(failure or Failure("broken", "the flowgraph stopped"))
        return super().stop()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0]

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        # An end counts only if it was seen before the scheduler counted this call's input.
        if self._has_input_ended and not (inputs[0].size or self._bursts):
            return WORK_DONE
        self._has_input_ended = self._watcher.detail().done()
        self._follow_card()
        self._follow_keying()
        if not self._pieces and inputs[0].size:
            if (samples := self._gatherer.take(self, inputs[0])[1]) is None:
                return 0
            self._bursts.append(burst := _Burst())
            self._pieces = self._audio_for(samples, burst)
        if self._pieces and not self._piece.size:
            if (piece := next(self._pieces, None)) is None:
                self._pieces, self._bursts[-1].end = None, self.written
                return 0
            self._piece = piece
        piece = self._piece if self._piece.size else self._silence()
        count = min(outputs[0].size, piece.size)
        outputs[0][:count], self._piece = piece[:count], self._piece[count:]
        self.written += count
        return count

    def _silence(self) -> Floats:
        """No more than keeps the card going, since the next burst must wait behind it."""
        step = RESTING_STEP_SECONDS if self.is_resting else _IDLE_STEP_SECONDS
        step = _KEYED_STEP_SECONDS if self._bursts else step
        least = max(_LEAST_SECONDS * self._rate, 2 * self.card.output_multiple())
        spare_seconds = (self.written - self._playout.taken - least) / self._rate
        time.sleep(min(max(spare_seconds, 0), step))
        return _SILENCE if spare_seconds > step else np.zeros(round(step * self._rate), np.float32)

    def _audio_for(self, samples: Complexes, burst: _Burst) -> Iterator[Floats]:
        """All that must be played for it, from the wait for the rig to its last sample."""
        air_time, limit = samples.size / self._band.link_rate, self._keying.limit
        seconds = air_time + self.tail + SPARE_SECONDS
        if self.txdelay + seconds > limit:
            reason = f"its {air_time:.1f} s do not fit in a keying of at most {limit:g} s"
            burst.failure = Failure("unkeyed", reason)
            return
        pieces = audio_of(samples, self._band, self._rate)
        first = next(pieces)  # It takes the longest to make, so that comes before the keying.
        if self._keyed_at is not None:
            starts_at = time.monotonic() + (self.written - self._playout.taken) / self._rate
            is_full = starts_at + seconds > self._keyed_at + limit
            if is_full or self._is_releasing:
                yield from _silence_while(lambda: self._keyed_at is not None)
                resume_at = time.monotonic() + (_PAUSE_SECONDS if is_full else 0)
                yield from _silence_while(lambda: time.monotonic() < resume_at)
        if self._keyed_at is None:
            yield from _silence_while(lambda: not (self._may_key or self.ptt.trouble))
            if trouble := self.ptt.trouble:
                burst.failure = Failure("unkeyed", trouble)
                return
            self._keyed_at, burst.is_keyed = time.monotonic(), True
            self.ptt.key()
            yield from _silence_while(lambda: self.ptt.state is not State.KEYED)
            yield self._lead_in(peak=float(np.abs(samples).max()))
        burst.start, burst.is_keyed = self.written, True
        yield first
        yield from pieces

    @property
    def _may_key(self) -> bool:
        """A sound server may take seconds to begin."""
        return self.ptt.state is State.READY and self._playout.played > self._playout.held

    def _lead_in(self, peak: float) -> Floats:
        if not self._keying.rigctl:
            return lead_in(self._band, self._rate, peak, self.txdelay)
        # What the card has yet to take is silence too, and counts towards the delay.
        waiting = self.written - self._playout.taken
        return np.zeros(max(round(self.txdelay * self._rate) - waiting, 0), np.float32)

    def _follow_card(self) -> None:
        playout, taken = self._playout, self.card.nitems_read(0) - self._taken_before
        if taken > playout.taken and self._keyed_at is not None and not self._is_releasing:
            self.ptt.hold()
        gap = playout.follow(time.monotonic(), taken)
        if (underruns := self.count_underruns()) > self._underruns:
            self._underruns, gap = underruns, range(playout.played - playout.held, taken + 1)
        for burst in self._bursts:
            if gap and burst.start < gap.stop and gap.start < burst.end and not burst.failure:
                burst.failure = UNDERRUN
                self._log.warning("an underrun has broken the burst that is being sent")

    def _follow_keying(self) -> None:
        if self._keyed_at is not None:
            keyed = [burst for burst in self._bursts if burst.is_keyed]
            if self.ptt.state in (State.KEYING, State.KEYED):
                tail = max(self.tail, _TAIL_SECONDS) * self._rate
                if not self._is_releasing and self._playout.played >= keyed[-1].end + tail:
                    self._is_releasing = True
                    self.ptt.release()
            elif self.ptt.failure or not self._playout.is_in_doubt:
                self._end_keying(keyed)
        while self._keyed_at is None and self._bursts and self._bursts[0].end < math.inf:
            self._report(self._bursts.popleft().failure)

    def _end_keying(self, keyed: list[_Burst]) -> None:
        """If it has failed, nobody knows since when, so that counts for all of its bursts."""
        self._keyed_at, self._is_releasing = None, False
        if reason := self.ptt.failure:
            for burst in keyed:
                burst.failure = Failure("unkeyed", reason)
        if keyed[-1].end == math.inf:
            self._pieces, self._piece, keyed[-1].end = None, _SILENCE, self.written


def _silence_while(is_waiting: Callable[[], bool]) -> Iterator[Floats]:
    while is_waiting():
        yield _SILENCE
