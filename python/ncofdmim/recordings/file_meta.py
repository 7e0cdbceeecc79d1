"""GNU Radio's File Meta Sink, which writes a header for each segment of samples.

An attached header stands before its segment. Detached ones follow each other in NAME.hdr.
"""

import contextlib
import struct
from pathlib import Path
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
_DETACHED = ".hdr"


def is_file_meta(start: bytes) -> bool:
    return start[1:].startswith(_FIRST_KEY) and start[0] in (_DICT, _PAIR)


def open_file_meta(stream: IO[bytes], file_size: int, datatype: Datatype | None) -> Recording:
    recording, position, count = None, 0, 0
    headers: list[tuple[int, int]] = []
    while position + _HEADER_BYTES <= file_size:
        stream.seek(position)
        header = _header(stream.read(_HEADER_BYTES), position)
        if recording is None:
            recording = _described(header, stream, datatype)
        _add_segment(recording, header, count)
        headers.append((count // recording.sample_bytes, header["strt"]))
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


def detached_pair(path: Path) -> tuple[Path, Path] | None:
    """The files of the headers and of the samples, if `path` is either."""
    if path.suffix.lower() == _DETACHED:
        headers, samples = path, path.with_suffix("")
    else:
        headers, samples = Path(f"{path}{_DETACHED}"), path
    # The longer name may be too long for the file system.
    with contextlib.suppress(OSError):
        if headers.is_file():
            with headers.open("rb") as stream:
                return (headers, samples) if is_file_meta(stream.read(_HEADER_BYTES)) else None
    return None


def open_detached(
    headers: Path, samples: Path, datatype: Datatype | None, stack: contextlib.ExitStack
) -> Recording:
    """All of `samples` is read, since a recorder that was killed has not counted its last ones."""
    if not samples.is_file():
        raise InputError(f"{samples.name}, the samples of this File Meta header, is missing")
    recording, position, count, end = None, 0, 0, headers.stat().st_size
    with headers.open("rb") as stream:
        while position + _HEADER_BYTES <= end:
            stream.seek(position)
            header = _header(stream.read(_HEADER_BYTES), position)
            if recording is None:
                recording = _described(header, stack.enter_context(samples.open("rb")), datatype)
            _add_segment(recording, header, count)
            position, count = position + header["strt"], count + header["bytes"]
    if recording is None:
        raise InputError(f"its File Meta header {headers.name} is cut short")
    recording.size, recording.paths = samples.stat().st_size, (headers, samples)
    return recording


def _described(header: dict[str, Any], stream: IO[bytes], datatype: Datatype | None) -> Recording:
    if not (datatype or (header["cplx"] and header["type"] in _DATATYPES)):
        raise InputError("its File Meta header says that it is not complex: give --format")
    recording = Recording(stream, datatype or Datatype.parse(_DATATYPES[header["type"]]), 0)
    recording.sample_rate = header["rx_rate"] if 0 < header["rx_rate"] < 1e12 else None
    return recording


def _add_segment(recording: Recording, header: dict[str, Any], bytes_before: int) -> None:
    if len(recording.moments) == _MOST_SEGMENTS:
        raise InputError(f"it has over {_MOST_SEGMENTS:,} segments: use a part of it")
    recording.moments.append(Moment(bytes_before // recording.sample_bytes, *header["rx_time"]))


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
