"""The header of a frame that carries a user's own symbols instead of a packet."""

import zlib
from typing import NamedTuple

SYMBOL_HEADER_SIZE = 12
MAX_SYMBOLS = 4095
RUNS, NUMBERS = 1 << 12, 1 << 24

_VERSION = 1
_WIDTHS = (12, 24, 12, 12)  # in bits, of the fields below, after four of the version


class SymbolHeader(NamedTuple):
    """Says where a frame's symbols belong.

    Attributes:
        run: drawn anew whenever the transmitter starts.
        number: of the frame within its run, from 0, modulo `NUMBERS`.
        full_size, size: symbols in each frame of the run but the last, and in this one.
    """

    run: int
    number: int
    full_size: int
    size: int

    def pack(self) -> bytes:
        bits = _VERSION
        for value, width in zip(self, _WIDTHS, strict=True):
            bits = bits << width | value
        fields = bits.to_bytes(8, "big")
        return fields + zlib.crc32(fields).to_bytes(4, "big")


def parse_symbol_header(data: bytes) -> SymbolHeader | None:
    """None unless the header is intact, of this version, and agrees with itself."""
    bits, values = int.from_bytes(data[:8], "big"), []
    for width in reversed(_WIDTHS):
        bits, value = divmod(bits, 1 << width)
        values.append(value)
    header = SymbolHeader(*reversed(values))
    return header if header.pack() == data and 0 < header.size <= header.full_size else None
