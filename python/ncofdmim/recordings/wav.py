"""Stereo I/Q WAV. The standard library reads no floats or RF64, and SciPy does not stream."""

import struct
from typing import IO

from .samples import Datatype, Recording

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE


def open_wav(stream: IO[bytes], file_size: int) -> Recording:
    start = stream.read(12)
    if start[:4] not in (b"RIFF", b"RF64") or start[8:] != b"WAVE":
        raise ValueError("it has no WAV header: for raw samples, give --format")
    datatype = None
    while len(header := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", header)
        body = stream.tell()
        if name == b"fmt ":
            datatype = _datatype(stream.read(min(size, 40)))
        elif name == b"data" and datatype:
            # A recorder that was killed, or that passed 4 GiB, leaves 0 or all ones here.
            rest = file_size - body
            return Recording(stream, datatype, rest if size in (0, 0xFFFFFFFF) else min(size, rest))
        stream.seek(body + size + size % 2)
    raise ValueError("its WAV header is cut short: it has no format or no data")


def _datatype(description: bytes) -> Datatype:
    encoding, channels, _, _, _, bits, subformat = struct.unpack(
        "<HHIIHH8xH", description.ljust(26, b"\0")[:26]
    )
    if encoding == _EXTENSIBLE:
        encoding = subformat
    if channels != 2:
        raise ValueError(f"I/Q needs a stereo WAV, and this has {channels} channel(s)")
    if encoding == _PCM and bits in (8, 16, 24, 32):
        return Datatype("u" if bits == 8 else "i", bits // 8)
    if encoding == _FLOAT and bits in (32, 64):
        return Datatype("f", bits // 8)
    raise ValueError(f"WAV encoding {encoding} with {bits} bits is neither PCM nor float")
