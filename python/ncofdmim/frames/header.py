"""The header's bytes, and the check that ties a payload to them."""

import binascii
import struct
import zlib
from typing import NamedTuple

from ..coding.field import CODINGS

FORMAT_VERSION = 1
MAX_PAYLOAD = 4096
HEADER_SIZE = 5
CHECK_SIZE = 4


class Header(NamedTuple):
    length: int
    coding: str

    def pack(self) -> bytes:
        fields = struct.pack(">BH", FORMAT_VERSION << 4 | CODINGS.index(self.coding), self.length)
        return fields + _crc16(fields).to_bytes(2, "big")

    def with_check(self, payload: bytes) -> bytes:
        """The payload and its CRC-32, which also covers the header."""
        return payload + zlib.crc32(self.pack() + payload).to_bytes(CHECK_SIZE, "big")

    def passes_crc(self, data: bytes) -> bool:
        return self.with_check(data[:-CHECK_SIZE]) == data


def is_intact(data: bytes) -> bool:
    return len(data) == HEADER_SIZE and _crc16(data) == 0


def parse_header(data: bytes) -> Header | None:
    """None unless the header is intact and holds only values that this version knows."""
    if not is_intact(data):
        return None
    first, length = struct.unpack_from(">BH", data)
    version, coding = divmod(first, 16)
    if version != FORMAT_VERSION or coding >= len(CODINGS) or length > MAX_PAYLOAD:
        return None
    return Header(length, CODINGS[coding])


def _crc16(data: bytes) -> int:
    return binascii.crc_hqx(data, 0xFFFF)
