"""A packet's header, and the check that ties its payload to it."""

import binascii
import struct
import zlib
from typing import NamedTuple

from .modes import BY_NUMBER, Mode

MAX_PAYLOAD = 4096
HEADER_SIZE = 5
CHECK_SIZE = 4


class Header(NamedTuple):
    length: int
    mode: Mode

    def pack(self) -> bytes:
        fields = struct.pack(">BH", self.mode.version << 4 | self.mode.number, self.length)
        return fields + _crc16(fields).to_bytes(2, "big")

    def with_crc(self, payload: bytes) -> bytes:
        """The payload and its CRC-32, which also covers the header."""
        return payload + zlib.crc32(self.pack() + payload).to_bytes(CHECK_SIZE, "big")

    def passes_crc(self, data: bytes) -> bool:
        return self.with_crc(data[:-CHECK_SIZE]) == data


def is_intact(data: bytes) -> bool:
    return len(data) == HEADER_SIZE and _crc16(data) == 0


def parse_header(data: bytes) -> Header | None:
    """None unless the header is intact and holds only values that this version knows."""
    if not is_intact(data):
        return None
    first, length = struct.unpack_from(">BH", data)
    mode = BY_NUMBER.get(divmod(first, 16))
    return Header(length, mode) if mode and length <= MAX_PAYLOAD else None


def _crc16(data: bytes) -> int:
    return binascii.crc_hqx(data, 0xFFFF)
