"""Decodes a recording of real audio."""

import collections
import contextlib
import dataclasses
import logging
import math

from ..arrays import Floats
from ..checks import InputError
from ..frames.bands import BANDS, fits_in_audio
from ..link.audio import AudioFrontEnd
from ..link.packet import Packet
from ..monitor.diagnosis import Diagnostician
from ..monitor.level import AudioMeter
from ..spec import ModemSpec
from .audio import Audio
from .reception import Heard, Listener, Progress

_log = logging.getLogger("ncofdmim")

_MOST_CHANNELS = 8
# Two channels that give one payload within this many seconds have heard the same burst.
_SAME_BURST_SECONDS = 0.2
# Packets that are remembered for that. One chunk of audio holds fewer.
_REMEMBERED = 256


class _BandDecoder:
    """Listens for one band on one channel."""

    def __init__(self, name: str, channel: int, rate: float, offset: float) -> None:
        band = BANDS[name]
        band = dataclasses.replace(band, centre=band.centre + offset)
        self.name, self.channel, self._ratio = name, channel, rate / band.link_rate
        self._front_end, self._seconds, self._rate = AudioFrontEnd(band, rate), 0.0, rate
        self._peak_db = -math.inf
        self._meter = AudioMeter(rate)
        self.receiver = ModemSpec(band.config, sample_rate=band.link_rate).receiver()
        self.diagnostician = Diagnostician(lambda: self._seconds)
        self._reporter = self.receiver.report_to(self.diagnostician.take)

    def push(self, audio: Floats) -> list[Packet]:
        self._seconds += audio.size / self._rate
        packets = self.receiver.push(self._front_end.push(audio))
        if level := self._meter.add(audio):
            self._reporter.note_audio(level)
            self._peak_db = max(self._peak_db, level.peak_db)
        return self._counted(packets)

    def flush(self) -> list[Packet]:
        packets = self.receiver.flush()
        if self._seconds:
            self._reporter.note_audio(self._meter.end_stretch())
        return self._counted(packets)

    def _counted(self, packets: list[Packet]) -> list[Packet]:
        """With their offsets in samples of the audio."""
        for packet in packets:
            self.diagnostician.take(packet)
        return [dataclasses.replace(p, offset=round(p.offset * self._ratio)) for p in packets]

    @property
    def merit(self) -> tuple[float, ...]:
        stats = self.receiver.stats()
        return stats["delivered"], stats["seen"], self._peak_db


def decode_audio(
    audio: Audio, band: str | None, offset: float, listener: Listener, progress: Progress
) -> Heard:
    """Listen on each channel, for that band or else for all that the audio can hold."""
    names = [band] if band else [name for name in BANDS if fits_in_audio(BANDS[name], audio.rate)]
    if not names:
        raise InputError(f"audio at {audio.rate:g} S/s is too slow for any band")
    if audio.channels > _MOST_CHANNELS:
        _log.warning(f"warning: reading the first {_MOST_CHANNELS} of {audio.channels} channels")
    channels = range(min(audio.channels, _MOST_CHANNELS))
    decoders = [
        _BandDecoder(name, channel, audio.rate, offset) for name in names for channel in channels
    ]
    recent: collections.deque[Packet] = collections.deque(maxlen=_REMEMBERED)
    delivered = frames = 0

    def take(packets: list[Packet]) -> None:
        nonlocal delivered
        for packet in sorted(packets, key=lambda packet: (packet.offset, -packet.snr_db)):
            if not any(_is_same_burst(packet, other, audio.rate) for other in recent):
                recent.append(packet)
                delivered += 1
                listener.take(packet, None)

    with contextlib.suppress(KeyboardInterrupt):
        for chunk in audio.chunks:
            take([packet for each in decoders for packet in each.push(chunk[each.channel])])
            frames += chunk.shape[1]
            progress(frames, audio.frames)
            if listener.is_satisfied and audio.frames is None:
                break  # a live pipe never ends
    take([packet for each in decoders for packet in each.flush()])

    best = max(decoders, key=lambda each: each.merit)
    stats = best.receiver.stats()
    stats["seen"] += delivered - stats["delivered"]  # those of other bands and channels
    stats["delivered"] = delivered
    found = f"--band {best.name}" if stats["seen"] and not band else ""
    if found:
        where = f" on channel {best.channel + 1} of {audio.channels}" if channels[1:] else ""
        _log.info(f"found the band {best.name}{where}")
    searched = f"It listened to {frames / audio.rate:.3g} s of audio for {', '.join(names)}."
    return Heard(stats, best.diagnostician.overall(), found=found, if_nothing=searched)


def _is_same_burst(one: Packet, other: Packet, rate: float) -> bool:
    is_near = abs(one.offset - other.offset) < _SAME_BURST_SECONDS * rate
    return is_near and one.payload == other.payload
