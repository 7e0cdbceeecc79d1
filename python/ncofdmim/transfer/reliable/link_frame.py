"""The frames of the reliable link, as docs/tunnel.md specifies them."""

import struct
from typing import NamedTuple

_FIELDS = struct.Struct(">BHIIHHIbII")
_MARKER = 0xA0  # with 1 added where an answer is wanted
HEADER_SIZE = _FIELDS.size
HISTORY = 32
NO_SNR = -128


class LinkFrame(NamedTuple):
    """Numbers of frames are sent modulo 2^16, and places in a stream modulo 2^32.

    Attributes:
        sender, receiver: sessions. The receiver is 0 in a call for any partner.
        newest, history: the last frame heard, and bit n set if the n-th before it was.
        snr: of the other direction, as peak power over noise in half decibels.
        received: bytes of the other direction's stream that have arrived without a gap.
        offset: where `data` lies in this direction's stream.
    """

    wants_answer: bool
    link_id: int
    sender: int
    receiver: int
    number: int = 0
    newest: int = 0
    history: int = 0
    snr: int = NO_SNR
    received: int = 0
    offset: int = 0
    data: bytes = b""

    def pack(self) -> bytes:
        numbers = (self.number % 2**16, self.newest % 2**16, self.history, self.snr)
        places = (self.received % 2**32, self.offset % 2**32)
        return _FIELDS.pack(_MARKER + self.wants_answer, *self[1:4], *numbers, *places) + self.data


def parse_frame(packet: bytes) -> LinkFrame | None:
    if len(packet) < HEADER_SIZE or packet[0] & ~1 != _MARKER:
        return None
    marker, *fields = _FIELDS.unpack_from(packet)
    return LinkFrame._make((marker != _MARKER, *fields, packet[HEADER_SIZE:]))


def unwrapped(value: int, near: int, bits: int) -> int:
    """The number closest to `near` that equals `value` modulo 2^bits."""
    half = 1 << bits - 1
    return near + (value - near + half) % (2 * half) - half
