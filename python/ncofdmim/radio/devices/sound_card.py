"""Opens a sound card through gr-audio. Behind it is a rig, or a loudspeaker and a microphone."""

import collections
import contextlib
import dataclasses
import logging
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks.from_audio import from_audio
from ...blocks.support.audio_device import open_audio
from ...blocks.support.bursts import Failure
from ...blocks.support.callback import stream_callback
from ...blocks.support.keyed_audio import RESTING_STEP_SECONDS, SPARE_SECONDS, KeyedAudio
from ...blocks.support.sending import RADIO_EVENTS
from ...checks import InputError
from ...frames.bands import DEFAULT_AUDIO_RATE, Band, audio_placement
from ...keying.ptt import Keying, State
from ...recordings.audio import create_wav
from ...spec import ModemSpec
from ...system import alsa
from ...system.native_log import native_log
from .device import Device, DeviceLost, Trouble
from .hardware import Hardware, Stream

# In dBFS, of the peaks: a modest volume for a loudspeaker, and a usual drive for a rig.
DEFAULT_LEVEL_DB = -12.0
_LOWEST_LEVEL_DB = -60.0
# Each period wakes four threads, which costs more than receiving its samples.
_INPUT_BUFFER = alsa.Buffer(period_seconds=0.08, periods=12)
# A station that never answers can afford longer ones.
_LISTENERS_BUFFER = alsa.Buffer(period_seconds=0.24, periods=4)
# Through both, beyond TXDELAY, which hides most of the output's. PulseAudio gave 0.1 s each way.
DELAY_SECONDS = 0.25


@dataclasses.dataclass(frozen=True)
class SoundCard:
    """Either direction may be left out.

    Attributes:
        output, input: the devices' names.
        rate: of the audio, in Hz.
        level_db: of the output's peaks, in dBFS.
        channel: "left" or "right", to use only that side of both.
    """

    band: Band
    output: str | None
    input: str | None
    rate: int = DEFAULT_AUDIO_RATE
    level_db: float = DEFAULT_LEVEL_DB
    channel: str | None = None
    keying: Keying = dataclasses.field(default_factory=Keying)

    def __post_init__(self) -> None:
        audio_placement(self.band, self.rate)  # refuses a rate that cannot serve
        if not _LOWEST_LEVEL_DB <= self.level_db <= 0:
            raise InputError(
                f"a sound card's --gain is the level of the peaks in dBFS, from "
                f"{_LOWEST_LEVEL_DB:g} to 0, and not {self.level_db:g}"
            )

    def open(self, modem: ModemSpec) -> Device:
        return _OpenCard(self, modem)


class audio_feed(KeyedAudio):
    """Keeps what became of each burst in `outcomes`."""

    def __init__(self, card: SoundCard, device: str) -> None:
        super().__init__(card.band, device, card.rate, card.channel, card.keying)
        self.outcomes: collections.deque[Failure | None] = collections.deque()

    def _report(self, failure: Failure | None) -> None:
        self.outcomes.append(failure)


class audio_intake(from_audio):
    """While it `is_resting`, it lets longer batches gather. A card's stream has no end to lose."""

    is_resting = False

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        if self.is_resting and not self._outbox:
            return [round(_LISTENERS_BUFFER.period_seconds * self._audio_rate)]
        return super().forecast(noutput_items, ninputs)


class _OpenCard(Hardware):
    _LABEL = "audio"
    delay_seconds = DELAY_SECONDS
    _awake_at = 0.0

    def __init__(self, card: SoundCard, modem: ModemSpec) -> None:
        self._card, self.place, keying = card, repr(card.input), card.keying
        self._player: audio_feed | None = None
        try:
            super().__init__(modem)
        except InputError as error:
            self._close_ptt()
            raise InputError(f"{error}{self._drivers_words()}") from None
        self.txdelay, self.keying_seconds = keying.txdelay, keying.txdelay + DELAY_SECONDS
        # It leaves a service room for the bursts' padding, and for a rig that is slow to key.
        self.longest_keying = keying.limit - 2 * SPARE_SECONDS

    def _open(self, *, transmits: bool) -> Stream | None:
        card, band = self._card, self._card.band
        if (name := card.output if transmits else card.input) is None:
            return None
        if transmits:
            self._player = audio_feed(card, name)
            block, gain = self._player.card, card.level_db
        else:
            buffer = _INPUT_BUFFER if card.output else _LISTENERS_BUFFER
            block, gain = open_audio(name, card.rate, buffer, plays=False), math.nan
        ports, width = (int(card.channel == "right"),), 2 if card.channel else 1
        return Stream(block, ports, card.rate, band.link_rate, band.centre, gain, width)

    def _connect_transmitter(self) -> None:
        assert self._player
        self._transmitter.set_peak(10 ** (self._card.level_db / 20))
        self._player.count_underruns = lambda: native_log().audio_underruns
        self._watch_sink(self._player, largest_call=0)

    def _connect_receiver(self) -> None:
        self._intake = audio_intake(self._card.band, self._card.rate)
        self._read_source(self._intake)
        self._flowgraph.connect(self._intake, self._receiver)

    @property
    def trouble(self) -> Trouble | None:
        cause = self._player.ptt.trouble if self._player else None
        return Trouble("the rig", cause) if cause else None

    @property
    def is_ready(self) -> bool:
        is_releasing = self._player and self._player.ptt.state is State.RELEASING
        return super().is_ready and not is_releasing and time.monotonic() > self._awake_at

    def rest(self, may_rest: bool) -> None:
        self._feed.is_resting = self._intake.is_resting = may_rest
        # The feed finishes its long step, and the receiver catches up.
        woken_at = time.monotonic() + RESTING_STEP_SECONDS + _INPUT_BUFFER.period_seconds
        self._awake_at = math.inf if may_rest else min(self._awake_at, woken_at)

    def time_keying(self, txdelay: float, tail: float) -> None:
        self._feed.txdelay, self._feed.tail = txdelay, tail

    def departures(self) -> list[Failure | None]:
        outcomes = self._player.outcomes if self._player else collections.deque()
        return [outcomes.popleft() for _ in range(len(outcomes))]

    @contextlib.contextmanager
    def recording(self, path: Path) -> Iterator[None]:
        if path.suffix.lower() != ".wav":
            raise InputError(f"--save records a sound card as NAME.wav, and not as {path}")
        with create_wav(path, self._card.rate) as writer:
            self._read_source(stream_callback(np.float32, writer.write))
            yield

    def _stats(self, direction: str) -> dict[str, Any]:
        stats = super()._stats(direction)
        if direction == "rx":
            return stats | {"audio": self._card.input}
        counts = dict.fromkeys(RADIO_EVENTS) | {"underruns": self._log.audio_underruns}
        return stats | counts | {"audio": self._card.output}

    def run(self, step: Callable[[], bool]) -> None:
        try:
            super().run(step)
        except DeviceLost:
            try:  # The rig has probably gone with the card, and both may come back.
                self._close_ptt()
            except OSError as error:
                logging.getLogger("ncofdmim").warning("%s", error)
            raise
        finally:
            self._close_ptt()

    def _close_ptt(self) -> None:
        if self._player:
            self._player.ptt.close()

    def _has_gone(self, sign: str) -> OSError:
        return DeviceLost(f"the sound device {sign}{self._drivers_words()}: check its cable")
