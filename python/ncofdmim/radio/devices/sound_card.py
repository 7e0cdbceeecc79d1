"""Opens a sound card through gr-audio. Behind it is a rig, or a loudspeaker and a microphone."""

import dataclasses
import math
import os
from typing import Any, NamedTuple

from gnuradio import audio

from ...blocks.from_audio import from_audio
from ...checks import InputError
from ...frames.bands import DEFAULT_AUDIO_RATE, audio_placement
from ...frames.placement import Placement
from ...system.alsa import sound_devices
from ...system.native_log import native_log
from .departure import Departure, Released
from .keyed_audio import keyed_audio
from .tuning import Device, Driver, Tuning

# In dBFS, of the peaks: a modest volume for a loudspeaker, and a usual drive for a rig.
DEFAULT_LEVEL_DB = -12.0
_LOWEST_LEVEL_DB = -60.0


class _Buffer(NamedTuple):
    """ALSA's, in periods of so many seconds."""

    period_seconds: float
    periods: int


# It is always full, and so delays each burst.
_OUTPUT_BUFFER = _Buffer(period_seconds=0.02, periods=8)
# Each period wakes four threads, which costs more than receiving its samples.
_INPUT_BUFFER = _Buffer(period_seconds=0.08, periods=12)
# A station that never answers can afford longer ones.
_LISTENERS_BUFFER = _Buffer(period_seconds=0.24, periods=4)
# Through both, beyond TXDELAY, which hides most of the output's. PulseAudio gave 0.1 s each way.
DELAY_SECONDS = 0.25


def open_sink(tuning: Tuning, receiving: Tuning | None) -> Device:
    level_db = DEFAULT_LEVEL_DB if tuning.gain is None else tuning.gain
    if not _LOWEST_LEVEL_DB <= level_db <= 0:
        raise InputError(
            f"a sound card's --gain is the level of the peaks in dBFS, from {_LOWEST_LEVEL_DB:g} "
            f"to 0, and not {level_db:g}"
        )
    return dataclasses.replace(_open(tuning, _OUTPUT_BUFFER, plays=True), gain=level_db)


def open_source(tuning: Tuning, sending: Tuning | None) -> Device:
    device = _open(tuning, _INPUT_BUFFER if sending else _LISTENERS_BUFFER, plays=False)
    assert tuning.band
    return dataclasses.replace(device, converter=from_audio(tuning.band, device.rate))


def open_feed(device: Device, _: Placement, transmitter: Any) -> tuple[keyed_audio, Departure]:
    transmitter.set_peak(10 ** (device.gain / 20))
    feed = keyed_audio(device)
    return feed, Released(transmitter, feed)


def _open(tuning: Tuning, buffer: _Buffer, *, plays: bool) -> Device:
    assert tuning.band
    rate = round(tuning.sample_rate or DEFAULT_AUDIO_RATE)
    audio_placement(tuning.band, rate)  # refuses a rate that cannot serve
    buffer_seconds = _set_buffer(buffer)
    # A bare card would run at the nearest rate that it has, and GNU Radio would not say so.
    name = f"plug{tuning.arguments}" if tuning.arguments.startswith("hw:") else tuning.arguments
    try:
        block = (audio.sink if plays else audio.source)(rate, name, True)
    except RuntimeError:
        raise InputError(_refusal(tuning.arguments, plays)) from None
    driver = Driver(
        queue_samples=math.ceil(buffer_seconds * rate),
        reports_overflows=True,
        delay_seconds=DELAY_SECONDS,
    )
    return Device(tuning, block, (0,), rate, tuning.rate, tuning.band.centre, math.nan, driver)


def _set_buffer(wanted: _Buffer) -> float:
    """For the next block that is made. Gives its length in seconds."""
    os.environ["GR_CONF_AUDIO_ALSA_PERIOD_TIME"] = str(wanted.period_seconds)
    os.environ["GR_CONF_AUDIO_ALSA_NPERIODS"] = str(wanted.periods)
    return wanted.period_seconds * wanted.periods


def _refusal(name: str, plays: bool) -> str:
    native_log().catch_up()
    cause = f" ({error})" if (error := native_log().driver_error) else ""
    names = [each.name for each in sound_devices() if (each.plays if plays else each.records)]
    choice = f"choose from {', '.join(names)}" if names else "this machine seems to have none"
    return f"cannot {'play' if plays else 'record'} on the sound device {name!r}{cause}: {choice}"
