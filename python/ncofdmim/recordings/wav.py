"""Stereo I/Q WAV. The standard library reads no floats or RF64, and SciPy does not stream."""

import re
import struct
import warnings
from typing import IO

from ..checks import InputError
from .samples import Datatype, Recording

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_WRAP = 1 << 32
_UNKNOWN_SIZES = (0, _WRAP - 1)
_CHUNK_NAME = re.compile(rb"[A-Za-z0-9 _]{4}")
_MOST_LATER_CHUNKS = 64


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64") and start[8:12] == b"WAVE"


def open_wav(stream: IO[bytes], file_size: int | None) -> Recording:
    """`file_size` is None for a pipe, which is read to its end."""
    if not is_wav(stream.read(12)):
        raise InputError("it has no WAV header: for raw samples, give --format")
    recording = long_size = None
    while len(header := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", header)
        if name == b"data" and recording:
            if file_size is not None:
                claimed = long_size if long_size and size == _WRAP - 1 else size
                recording.size = _true_size(stream, claimed, file_size)
            return recording
        body = stream.read(min(size, 40))
        if name == b"fmt ":
            recording = _described(stream, body)
        elif name == b"ds64":
            long_size = int.from_bytes(body[8:16], "little")
        rest = size + size % 2 - len(body)
        while rest > 0 and (skipped := stream.read(min(rest, 1 << 16))):  # A pipe cannot seek.
            rest -= len(skipped)
    raise InputError("its WAV header is cut short: it has no format or no data")


def _true_size(stream: IO[bytes], claimed: int, file_size: int) -> int:
    """The field wraps at 4 GiB, and a recorder that was killed leaves it stale.

    A size is right if nothing but whole chunks follows it.
    """
    start = stream.tell()
    rest = file_size - start
    sizes = range(claimed, rest + 1, _WRAP)
    size = next((n for n in sizes if _only_chunks(stream, start + n + n % 2, file_size)), rest)
    stream.seek(start)
    if size != claimed and claimed not in _UNKNOWN_SIZES:
        warnings.warn(
            f"the WAV header gives {claimed:,} bytes of samples, but there are {size:,}: "
            "reading those",
            stacklevel=2,
        )
    return size


def _only_chunks(stream: IO[bytes], position: int, file_size: int) -> bool:
    for _ in range(_MOST_LATER_CHUNKS):
        if position >= file_size:
            return position <= file_size + 1  # The last byte of padding is often left out.
        stream.seek(position)
        header = stream.read(8)
        if not _CHUNK_NAME.match(header):
            return False
        size = int.from_bytes(header[4:], "little")
        position += 8 + size + size % 2
    return False


def _described(stream: IO[bytes], description: bytes) -> Recording:
    encoding, channels, rate, _, _, bits, subformat = struct.unpack(
        "<HHIIHH8xH", description.ljust(26, b"\0")[:26]
    )
    if encoding == _EXTENSIBLE:
        encoding = subformat
    if channels != 2:
        raise InputError(f"I/Q needs a stereo WAV, and this has {channels} channel(s)")
    if encoding == _PCM and bits in (8, 16, 24, 32):
        datatype = Datatype("u" if bits == 8 else "i", bits // 8)
    elif encoding == _FLOAT and bits in (32, 64):
        datatype = Datatype("f", bits // 8)
    else:
        raise InputError(f"WAV encoding {encoding} with {bits} bits is neither PCM nor float")
    return Recording(stream, datatype, None, sample_rate=rate or None)
