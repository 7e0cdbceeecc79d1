"""SDRangel's .sdriq: a header of 32 bytes, and then pairs of integers."""

import struct
import zlib
from typing import IO

from ..checks import InputError
from .samples import Datatype, Moment, Recording

# The rate and frequency in Hz, the start since 1970, the bits in a sample, and the CRC-32 of those.
HEADER = struct.Struct("<IQQI4xI")
_DATATYPES = {16: Datatype("i", 2), 24: Datatype("i", 4, unused_bits=8)}
# Older versions count seconds, and newer ones milliseconds. This is 1973 in those, or 5138.
_FIRST_MILLISECONDS = 10**11


def is_sdriq(start: bytes) -> bool:
    """It has no magic number, but its CRC serves as one."""
    if len(start) < HEADER.size:
        return False
    *_, bits, crc = HEADER.unpack_from(start)
    return bits in _DATATYPES and crc == zlib.crc32(start[: HEADER.size - 4])


def open_sdriq(stream: IO[bytes], file_size: int | None) -> Recording:
    """`file_size` is None for a pipe."""
    if not is_sdriq(header := stream.read(HEADER.size)):
        raise InputError(
            "its SDRangel header is damaged: give --sample-rate, and --format ci32_le for "
            "samples of 24 bits or cs16 for 16"
        )
    rate, frequency, start, bits, _ = HEADER.unpack(header)
    seconds, milliseconds = divmod(start, 1000) if start >= _FIRST_MILLISECONDS else (start, 0)
    return Recording(
        stream,
        _DATATYPES[bits],
        None if file_size is None else file_size - HEADER.size,
        sample_rate=rate or None,
        frequency=frequency or None,
        moments=[Moment(0, seconds, milliseconds / 1e3)] if start else [],
    )
