"""The WAV container, whatever its channels mean: RIFF or RF64, from a file or a pipe.

The standard library reads no floats or RF64, SciPy does not stream, and both stop after the first
of a KiwiSDR's many data chunks.
"""

import dataclasses
import io
import itertools
import math
import re
import struct
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..checks import InputError
from .samples import Datatype, Moment
from .wav_times import add_gps_stamp, auxi_frequency, auxi_moments

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_WRAP = 1 << 32  # bytes, at which a chunk's size overflows
# What a writer that cannot seek gives as the size. sox's and arecord's lie at or just under 2 GiB.
_UNKNOWN_SIZES = (0, _WRAP - 1)
_PIPED_SIZES = range((1 << 31) - (1 << 13), (1 << 31) + 1)
_CHUNK_NAME = re.compile(rb"[A-Za-z0-9 _]{4}")
_MOST_LATER_CHUNKS = 64  # that are followed to check a size, so that the check is quick
_BODY_BYTES = 40  # of a chunk without samples: every field that we use lies within them
_SKIP_BYTES = 1 << 16  # at once


@dataclasses.dataclass
class Wav:
    """An open WAV.

    Attributes:
        stream: the interleaved samples of all its data chunks, with nothing between them.
        size: of that stream in bytes, or None for a pipe.
        sample_rate, frequency: in Hz, where known. The frequency is the radio's.
        moments: the times that are known. A KiwiSDR's are added as its samples are read.
    """

    stream: io.BufferedReader
    size: int | None
    channels: int
    datatype: Datatype
    sample_rate: int | None
    frequency: float | None
    moments: list[Moment]


class _Chunk(NamedTuple):
    """A data chunk has no `body` here, and no `size` if it runs to the end of a pipe."""

    name: bytes
    size: int | None
    body: bytes = b""


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def read_wav(stream: io.BufferedReader, file_size: int | None) -> Wav:
    """`file_size` is None for a pipe."""
    if not is_wav(stream.read(12)):
        raise InputError("it has no WAV header: for raw samples, give --format")
    size, bodies = (None, {}) if file_size is None else _survey(stream, file_size)
    chunks = _chunks(stream, file_size)
    for chunk in chunks:
        if chunk.name == b"data" and b"fmt " in bodies:
            break
        if chunk.name == b"data":
            _skip(stream, chunk.size or 0)
        elif chunk.name in (b"fmt ", b"auxi", b"kiwi"):
            bodies[chunk.name] = chunk.body
    else:
        raise InputError("its WAV header is cut short: it has no format or no data")
    channels, datatype, rate = _format(bodies[b"fmt "])
    auxi = bodies.get(b"auxi", b"")
    moments = auxi_moments(auxi)
    first = [_Chunk(b"kiwi", 0, bodies.get(b"kiwi", b"")), chunk]
    samples = _Samples(stream, itertools.chain(first, chunks), channels * datatype.width, moments)
    return Wav(
        stream=io.BufferedReader(samples),
        size=size,
        channels=channels,
        datatype=datatype,
        sample_rate=rate or None,
        frequency=auxi_frequency(auxi),
        moments=moments,
    )


class _Samples(io.RawIOBase):
    """Walks the chunks as it is read, since a day's recording may have millions of them."""

    def __init__(
        self,
        stream: io.BufferedReader,
        chunks: Iterator[_Chunk],
        frame_bytes: int,
        moments: list[Moment],
    ) -> None:
        self._stream, self._chunks = stream, chunks
        self._frame_bytes, self._moments = frame_bytes, moments
        self._position = 0
        self._left: float = 0  # bytes of the present data chunk

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._left:
            if (chunk := next(self._chunks, None)) is None:
                return 0
            if chunk.name == b"data":
                self._left = math.inf if chunk.size is None else chunk.size
            elif chunk.name == b"kiwi":
                add_gps_stamp(self._moments, self._position // self._frame_bytes, chunk.body)
        # read1 returns what a live pipe has, without waiting for more.
        data = self._stream.read1(int(min(len(buffer), self._left)))
        buffer[: len(data)] = data
        self._position += len(data)
        self._left -= len(data)
        return len(data)


def _survey(stream: io.BufferedReader, file_size: int) -> tuple[int, dict[bytes, bytes]]:
    """The bytes of samples in a file, and the descriptions that may follow them."""
    start, size, bodies = stream.tell(), 0, {}
    for chunk in _chunks(stream, file_size, warns=True):
        if chunk.name == b"data":
            size += chunk.size or 0
            stream.seek(chunk.size or 0, io.SEEK_CUR)
        elif chunk.name in (b"fmt ", b"auxi"):
            bodies[chunk.name] = chunk.body
    stream.seek(start)
    return size, bodies


def _chunks(
    stream: io.BufferedReader, file_size: int | None, warns: bool = False
) -> Iterator[_Chunk]:
    """The caller reads or skips the samples of each data chunk before it asks for the next."""
    long_size, is_kiwi = 0, False
    while len(header := stream.read(8)) == 8:
        name, claimed = struct.unpack("<4sI", header)
        if name != b"data":
            body = stream.read(min(claimed, _BODY_BYTES))
            _skip(stream, claimed + claimed % 2 - len(body))
            if name == b"ds64":
                long_size = int.from_bytes(body[8:16], "little")
            is_kiwi |= name == b"kiwi"
            yield _Chunk(name, claimed, body)
            continue
        if long_size and claimed == _WRAP - 1:
            claimed = long_size
        if file_size is not None:
            size = _true_size(stream, claimed, file_size)
        elif is_kiwi:  # which alone knows its sizes when it writes to a pipe
            size = claimed
        else:
            yield _Chunk(name, None)
            return
        if warns and size != claimed and not (claimed in _UNKNOWN_SIZES or claimed in _PIPED_SIZES):
            warnings.warn(
                f"the WAV header gives {claimed:,} bytes of samples, but there are {size:,}: "
                "reading those",
                stacklevel=2,
            )
        yield _Chunk(name, size)
        _skip(stream, size % 2)


def _skip(stream: io.BufferedReader, count: int) -> None:
    """By reading, since a pipe cannot seek."""
    while count > 0 and (skipped := stream.read(min(count, _SKIP_BYTES))):
        count -= len(skipped)


def _true_size(stream: io.BufferedReader, claimed: int, file_size: int) -> int:
    """The field wraps at 4 GiB, and a recorder that was killed leaves it stale.

    A size is right if chunks follow it, up to the end of the file or to more samples.
    """
    start = stream.tell()
    rest = file_size - start
    sizes = range(claimed, rest + 1, _WRAP)
    size = next((n for n in sizes if _chunks_follow(stream, start + n + n % 2, file_size)), rest)
    stream.seek(start)
    return size


def _chunks_follow(stream: io.BufferedReader, position: int, file_size: int) -> bool:
    for _ in range(_MOST_LATER_CHUNKS):
        if position >= file_size:
            return position <= file_size + 1  # The last byte of padding is often left out.
        stream.seek(position)
        header = stream.read(8)
        if header.startswith((b"data", b"kiwi")):
            return True
        if not _CHUNK_NAME.match(header):
            return False
        size = int.from_bytes(header[4:], "little")
        position += 8 + size + size % 2
    return False


def _format(body: bytes) -> tuple[int, Datatype, int]:
    """The channels, how a sample is stored, and the rate."""
    encoding, channels, rate, frame_bytes, bits, subformat = struct.unpack_from(
        "<HHI4xHH8xH", body.ljust(_BODY_BYTES, b"\0")
    )
    if not channels:
        raise InputError("its WAV header gives no channels")
    if encoding == _PCM and bits == 24 and frame_bytes == 4 * channels:
        # arecord's S24_LE. Elsewhere a short sample fills the top of its bytes, not the bottom.
        return channels, Datatype("i", 4, unused_bits=8), rate
    if encoding == _EXTENSIBLE:
        encoding = subformat
    if encoding == _PCM and 0 < bits <= 32:
        width = -(-bits // 8)
        return channels, Datatype("u" if width == 1 else "i", width), rate
    if encoding == _FLOAT and bits in (32, 64):
        return channels, Datatype("f", bits // 8), rate
    raise InputError(
        f"WAV encoding {encoding} with {bits} bits is neither PCM nor float: "
        "convert it, as with sox IN.wav -e signed -b 16 OUT.wav"
    )
