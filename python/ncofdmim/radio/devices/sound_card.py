"""Opens a sound card through gr-audio. Behind it is a rig, or a loudspeaker and a microphone."""

import collections
import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import audio

from ...blocks.from_audio import from_audio
from ...blocks.support.callback import stream_callback
from ...blocks.support.sending import RADIO_EVENTS
from ...checks import InputError
from ...frames.bands import DEFAULT_AUDIO_RATE, Band, audio_placement
from ...recordings.audio import create_wav
from ...spec import ModemSpec
from ...system import alsa
from ...system.native_log import native_log
from .device import Device
from .hardware import Hardware, Stream
from .keyed_audio import SPARE_SECONDS, keyed_audio
from .keying import Keying

# In dBFS, of the peaks: a modest volume for a loudspeaker, and a usual drive for a rig.
DEFAULT_LEVEL_DB = -12.0
_LOWEST_LEVEL_DB = -60.0
# It is always full, and so delays each burst.
_OUTPUT_BUFFER = alsa.Buffer(period_seconds=0.02, periods=8)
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
    """

    band: Band
    output: str | None
    input: str | None
    rate: int = DEFAULT_AUDIO_RATE
    level_db: float = DEFAULT_LEVEL_DB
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


class _OpenCard(Hardware):
    _NOUN, _LABEL = "sound device", "audio"
    delay_seconds = DELAY_SECONDS

    def __init__(self, card: SoundCard, modem: ModemSpec) -> None:
        self._card, self.place, keying = card, repr(card.input), card.keying
        super().__init__(modem)
        self.txdelay, self.keying_seconds = keying.txdelay, keying.txdelay + DELAY_SECONDS
        self.longest_keying = keying.limit - 2 * SPARE_SECONDS if keying.rigctl else math.inf

    def _open(self, *, transmits: bool) -> Stream | None:
        card = self._card
        if (name := card.output if transmits else card.input) is None:
            return None
        buffer = _INPUT_BUFFER if card.output else _LISTENERS_BUFFER
        block = _open(name, card.rate, _OUTPUT_BUFFER if transmits else buffer, plays=transmits)
        gain = card.level_db if transmits else math.nan
        return Stream(block, (0,), card.rate, card.band.link_rate, card.band.centre, gain)

    def _connect_transmitter(self) -> None:
        assert self._sink
        card = self._card
        self._transmitter.set_peak(10 ** (card.level_db / 20))
        held = math.ceil(_OUTPUT_BUFFER.seconds * card.rate)
        self._feed_sink(keyed_audio(card.band, self._sink, card.keying, held))

    def _connect_receiver(self) -> None:
        self._read_source(converter := from_audio(self._card.band, self._card.rate))
        self._flowgraph.connect(converter, self._receiver)

    def time_keying(self, txdelay: float, tail: float) -> None:
        self._feed.txdelay, self._feed.tail = txdelay, tail

    def departures(self) -> list[str | None]:
        outcomes = self._feed.outcomes if self.transmits else collections.deque()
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
        finally:
            if self.transmits:  # Its own thread may be stuck.
                self._feed.keyer.close()


def _open(name: str, rate: int, buffer: alsa.Buffer, *, plays: bool) -> Any:
    buffer.apply()
    try:
        return (audio.sink if plays else audio.source)(rate, alsa.at_any_rate(name), True)
    except RuntimeError:
        native_log().catch_up()
    cause = f" ({error})" if (error := native_log().driver_error) else ""
    names = [each.name for each in alsa.sound_devices() if (each.plays if plays else each.records)]
    choice = f"choose from {', '.join(names)}" if names else "this machine seems to have none"
    verb = "play" if plays else "record"
    raise InputError(f"cannot {verb} on the sound device {name!r}{cause}: {choice}")
