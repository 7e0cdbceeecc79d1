"""Opens a sound device through gr-audio."""

from typing import Any

from gnuradio import audio

from ...checks import InputError
from ...system import alsa

CHANNELS = ("left", "right")


def open_audio(name: str, rate: int, buffer: alsa.Buffer, *, plays: bool) -> Any:
    """An Audio Sink or Source at `rate`, in Hz."""
    try:
        with buffer.applied():
            return (audio.sink if plays else audio.source)(rate, alsa.at_any_rate(name), True)
    except RuntimeError:
        devices = alsa.sound_devices()
    names = [each.name for each in devices if (each.plays if plays else each.records)]
    choice = f"choose from {', '.join(names)}" if names else "this machine seems to have none"
    verb = "play" if plays else "record"
    raise InputError(f"cannot {verb} on the sound device {name!r}: {choice}")
