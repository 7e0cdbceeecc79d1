"""The link frame: the reliable link's unit, which is the payload of one packet.

It has a header of fixed size, and then a stretch of the sender's byte stream. The header also
acknowledges the other direction. A half-duplex link has a marker of its own, and one more field.
docs/protocol.md specifies the bytes.
"""

import struct
from typing import NamedTuple

_FIELDS = struct.Struct(">BHIIHHIbII")  # a marker, then LinkFrame's fields from link_id to offset
_TURN_LEFT = struct.Struct(">I")  # follows those in a half-duplex link frame
_FULL_DUPLEX, _HALF_DUPLEX = 0xA0, 0xB0  # The markers tell a link frame from other payloads.
_WANTS_ANSWER = 0x01  # the marker's poll bit

NUMBER_BITS = 16  # the width of `number` and `newest`
OFFSET_BITS = 32  # the width of `received` and `offset`
HISTORY_BITS = 32  # the width of `history`
SNR_STEPS_PER_DB = 2  # so that a signed byte reaches beyond 60 dB
NO_SNR = -128  # in `snr`, until something has been measured
NOBODY = 0  # the session number that no end draws


class LinkFrame(NamedTuple):
    """Numbers and stream offsets are sent modulo their widths: see `unwrapped`.

    Attributes:
        wants_answer: the receiver is to send a link frame back, even an empty one.
        sender, receiver: session numbers. The receiver is NOBODY in a call for any partner.
        number: this link frame's sequence number, from 1. It is 0 in a call or an invitation.
        newest, history: the selective acknowledgement. They are the number of the last link
            frame heard, and a bit n that is set if the n-th before it was heard.
        snr: of the other direction, as peak power over noise in half decibels.
        received: the cumulative acknowledgement. So many bytes of the other direction's stream
            have arrived without a gap.
        offset: where `data` lies in this direction's stream.
        turn_left: the samples for which the sender goes on transmitting after this link frame.
            It is None on a full-duplex link.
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
    turn_left: int | None = None

    def pack(self) -> bytes:
        marker = _FULL_DUPLEX if self.turn_left is None else _HALF_DUPLEX
        header = _FIELDS.pack(
            marker | _WANTS_ANSWER if self.wants_answer else marker,
            self.link_id,
            self.sender,
            self.receiver,
            self.number % 2**NUMBER_BITS,
            self.newest % 2**NUMBER_BITS,
            self.history,
            self.snr,
            self.received % 2**OFFSET_BITS,
            self.offset % 2**OFFSET_BITS,
        )
        if self.turn_left is not None:
            header += _TURN_LEFT.pack(self.turn_left)
        return header + self.data


def header_size(*, half_duplex: bool) -> int:
    """In bytes."""
    return _FIELDS.size + _TURN_LEFT.size if half_duplex else _FIELDS.size


def parse_link_frame(payload: bytes) -> LinkFrame | None:
    """None if the payload is something else."""
    kind = payload[0] & ~_WANTS_ANSWER if payload else None
    size = header_size(half_duplex=kind == _HALF_DUPLEX)
    if kind not in (_FULL_DUPLEX, _HALF_DUPLEX) or len(payload) < size:
        return None
    marker, *fields = _FIELDS.unpack_from(payload)
    turn_left = _TURN_LEFT.unpack_from(payload, _FIELDS.size)[0] if kind == _HALF_DUPLEX else None
    return LinkFrame._make((bool(marker & _WANTS_ANSWER), *fields, payload[size:], turn_left))


def snr_field(snr_db: float | None) -> int:
    """A peak SNR as a link frame reports it."""
    return NO_SNR if snr_db is None else round(SNR_STEPS_PER_DB * snr_db)


def unwrapped(value: int, near: int, bits: int) -> int:
    """The number closest to `near` that equals `value` modulo 2^bits (serial number arithmetic)."""
    half = 1 << (bits - 1)
    return near + (value - near + half) % (2 * half) - half
