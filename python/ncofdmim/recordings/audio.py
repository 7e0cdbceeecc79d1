"""Recordings of real audio: WAV by our own reader, and compressed formats through libsndfile."""

import contextlib
import wave
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..checks import InputError
from .samples import Datatype

# What phones and web receivers save. libsndfile reads MP3 from its version 1.1.
COMPRESSED = (".flac", ".ogg", ".oga", ".opus", ".mp3")

_FRAMES_AT_ONCE = 1 << 16
_PCM_16 = Datatype("i", 2)
_LARGEST_WAV = (1 << 32) - 64  # bytes, since its sizes have 32 bits


class Audio(NamedTuple):
    """An open recording.

    Attributes:
        rate: in Hz.
        frames: in all, or None for a pipe.
        chunks: each (channels, n), at a full scale of 1.
    """

    rate: float
    channels: int
    frames: int | None
    chunks: Iterator[Floats]


@contextlib.contextmanager
def open_compressed(path: Path) -> Iterator[Audio]:
    import soundfile

    def chunks() -> Iterator[Floats]:
        with _explained():
            while (frames := file.read(_FRAMES_AT_ONCE, "float32", always_2d=True)).size:
                yield frames.T

    with path.open("rb") as stream:
        with _explained():
            file = soundfile.SoundFile(stream)
        with file:
            yield Audio(file.samplerate, file.channels, file.frames, chunks())


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        cause = str(error).rpartition(": ")[2].rstrip(".")
        raise InputError(f"libsndfile cannot read it ({cause}): convert it to WAV") from None


class WavWriter:
    """Appends mono audio.

    Attributes:
        samples: so far.
    """

    def __init__(self, file: wave.Wave_write) -> None:
        self._file, self.samples = file, 0

    def write(self, audio: Floats) -> None:
        if (self.samples + audio.size) * _PCM_16.width > _LARGEST_WAV:
            raise OSError("a WAV file cannot pass 4 GiB: use a lower --sample-rate")
        self._file.writeframes(_PCM_16.encode(np.ascontiguousarray(audio)).tobytes())
        self.samples += audio.size


@contextlib.contextmanager
def create_wav(path: Path, rate: float) -> Iterator[WavWriter]:
    """16-bit PCM, which every player takes. It stays readable if the caller is interrupted."""
    if rate != round(rate):
        raise InputError(f"a WAV file's rate is a whole number, and not {rate:g}")
    with path.open("wb") as stream, wave.open(stream, "wb") as file:
        file.setparams((1, _PCM_16.width, round(rate), 0, "NONE", ""))
        yield WavWriter(file)
