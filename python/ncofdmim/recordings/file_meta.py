"""GNU Radio's File Meta Sink, which puts a header before each segment of samples."""

import struct
from typing import IO, Any

from ..checks import InputError
from .samples import Datatype, Moment, Recording

# A header is a serialised PMT dictionary. These are the tags of the few types in it.
_TRUE, _FALSE, _SYMBOL, _END, _PAIR, _DICT, _TUPLE = 0, 1, 2, 6, 7, 9, 12
_NUMBERS = {3: ">i", 4: ">d", 11: ">Q", 13: ">q"}
_HEADER_BYTES = 149
_FIRST_KEY = bytes([_PAIR, _SYMBOL]) + b"\0\4strt"
_DATATYPES = {0: "ci8", 1: "ci16_le", 2: "ci32_le", 5: "cf32_le", 6: "cf64_le"}
_MOST_SEGMENTS = 1 << 20


def is_file_meta(start: bytes) -> bool:
    return start[1:].startswith(_FIRST_KEY) and start[0] in (_DICT, _PAIR)


def open_file_meta(stream: IO[bytes], file_size: int, datatype: Datatype | None) -> Recording:
    recording, position, count = None, 0, 0
    headers: list[tuple[int, int]] = []
    while position + _HEADER_BYTES <= file_size:
        stream.seek(position)
        header = _header(stream.read(_HEADER_BYTES), position)
        if recording is None:
            if not (datatype or (header["cplx"] and header["type"] in _DATATYPES)):
                raise InputError("its File Meta header says that it is not complex: give --format")
            recording = Recording(stream, datatype or Datatype.parse(_DATATYPES[header["type"]]), 0)
            recording.sample_rate = header["rx_rate"] if 0 < header["rx_rate"] < 1e12 else None
        if len(headers) == _MOST_SEGMENTS:
            raise InputError(f"it has over {_MOST_SEGMENTS:,} segments: use a part of it")
        headers.append((count // recording.sample_bytes, header["strt"]))
        recording.moments.append(Moment(headers[-1][0], *header["rx_time"]))
        position += header["strt"]
        # A recorder that was killed leaves 0 in its last header, with samples after it.
        stream.seek(min(position, file_size))
        size = header["bytes"] or (0 if is_file_meta(stream.read(_HEADER_BYTES)) else file_size)
        size = max(min(size, file_size - position), 0)
        position, count = position + size, count + size
    if recording is None:
        raise InputError("its File Meta header is cut short")
    stream.seek(0)
    recording.size, recording.headers = count, tuple(headers)
    return recording


def _header(data: bytes, position: int) -> dict[str, Any]:
    try:
        fields, at = {}, 0
        while data[at] != _END:
            key, at = _value(data, at + 2)
            fields[key], at = _value(data, at)
        seconds, fraction = fields["rx_time"]
        sane = fields["strt"] >= _HEADER_BYTES and fields["bytes"] >= 0 and 0 <= fraction < 1e9
        if sane and all(isinstance(n, int) for n in (fields["strt"], fields["bytes"], seconds)):
            return fields | {
                "rx_rate": float(fields["rx_rate"]),
                "cplx": bool(fields["cplx"]),
                "type": int(fields["type"]),
            }
    except (LookupError, TypeError, ValueError, OverflowError, struct.error):
        pass
    raise InputError(f"its File Meta header at byte {position:,} is damaged")


def _value(data: bytes, at: int) -> tuple[Any, int]:
    """The PMT at `at`, and where the next begins."""
    tag, at = data[at], at + 1
    if tag in (_TRUE, _FALSE):
        return tag == _TRUE, at
    if tag == _SYMBOL:
        end = at + 2 + int.from_bytes(data[at : at + 2], "big")
        return data[at + 2 : end].decode(), end
    if tag == _TUPLE:
        first, at = _value(data, at + 4)
        second, at = _value(data, at)
        return (first, second), at
    return struct.unpack_from(_NUMBERS[tag], data, at)[0], at + struct.calcsize(_NUMBERS[tag])
