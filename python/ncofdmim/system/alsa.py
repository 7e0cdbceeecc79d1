"""ALSA's sound devices and their buffers, for which GNU Radio has no calls."""

import contextlib
import ctypes
import json
import os
from collections.abc import Iterator
from typing import NamedTuple

_BUFFER_SETTINGS = ("GR_CONF_AUDIO_ALSA_PERIOD_TIME", "GR_CONF_AUDIO_ALSA_NPERIODS")
# Plug-ins, and other ways to a card that `plughw` reaches at any rate.
_OF_NO_USE = (
    *("null", "lavrate", "samplerate", "speexrate", "speex", "upmix", "vdownmix", "jack", "oss"),
    *("hw", "dmix", "dsnoop", "front", "rear", "side", "center_lfe", "iec958", "usbstream"),
    *("surround21", "surround40", "surround41", "surround50", "surround51", "surround71"),
)


class Buffer(NamedTuple):
    period_seconds: float
    periods: int

    @property
    def seconds(self) -> float:
        return self.period_seconds * self.periods

    @contextlib.contextmanager
    def applied(self) -> Iterator[None]:
        """To the audio blocks that are made within this."""
        before = {name: os.environ.get(name) for name in _BUFFER_SETTINGS}
        os.environ.update(zip(_BUFFER_SETTINGS, map(str, self), strict=True))
        try:
            yield
        finally:
            for name, value in before.items():
                del os.environ[name]
                if value is not None:
                    os.environ[name] = value


def at_any_rate(name: str) -> str:
    """That device behind ALSA's converter, which does nothing unless it must.

    Without it, a device that lacks our rate runs at another, and GNU Radio does not say so.
    """
    return f"plug:{{SLAVE={json.dumps(name or 'default', ensure_ascii=False)}}}"


class SoundDevice(NamedTuple):
    name: str
    description: str
    plays: bool
    records: bool


def sound_devices() -> list[SoundDevice]:
    """Those that ALSA knows of. A sound server among them need not be running."""
    try:
        alsa = ctypes.CDLL("libasound.so.2")
    except OSError:
        return []
    hints = ctypes.POINTER(ctypes.c_void_p)()
    if alsa.snd_device_name_hint(-1, b"pcm", ctypes.byref(hints)):
        return []
    alsa.snd_device_name_get_hint.restype = ctypes.c_char_p

    def field(hint: int, key: bytes) -> str:
        text: bytes | None = alsa.snd_device_name_get_hint(ctypes.c_void_p(hint), key)
        return ", ".join((text or b"").decode(errors="replace").splitlines())

    devices, index = [], 0
    while hint := hints[index]:
        name, direction = field(hint, b"NAME"), field(hint, b"IOID")
        if name.partition(":")[0] not in _OF_NO_USE:
            description = field(hint, b"DESC")
            devices.append(
                SoundDevice(name, description, direction != "Input", direction != "Output")
            )
        index += 1
    alsa.snd_device_name_free_hint(hints)
    return devices
