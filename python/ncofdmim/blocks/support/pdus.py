"""PDUs and UHD times, as PMTs."""

import math
from typing import Any

import pmt

from ...checks import InputError

PDUS = pmt.intern("pdus")
STATUS = pmt.intern("status")
MODE = pmt.intern("mode")
TX_TIME = pmt.intern("tx_time")
RX_TIME, RX_RATE = pmt.intern("rx_time"), pmt.intern("rx_rate")
OFFSET, SNR_DB, CFO = map(pmt.intern, ("offset", "snr_db", "cfo"))
SYSTEM = pmt.intern("system")
LENGTH_TAG = "packet_len"

_RECIPE = 'Send pmt.intern("text"), or pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(3, [1, 2, 3]))'

# Whole and fractional seconds: one double cannot count samples since 1970.
Time = tuple[int, float]


def make_pdu(payload: bytes, metadata: Any = pmt.PMT_NIL) -> Any:
    return pmt.cons(metadata, pmt.init_u8vector(len(payload), list(payload)))


def pdu_in_mode(payload: bytes, mode: str | None) -> Any:
    """For a `packet_tx`. None leaves it its own mode."""
    metadata = pmt.make_dict()
    return make_pdu(payload, pmt.dict_add(metadata, MODE, pmt.intern(mode)) if mode else metadata)


def arrival_fields(offset: int, snr_db: float, cfo: float) -> list[tuple[Any, Any]]:
    """What both a packet's metadata and a frame's tags say of it."""
    return [
        (OFFSET, pmt.from_uint64(offset)),
        (SNR_DB, pmt.from_double(snr_db)),
        (CFO, pmt.from_double(cfo)),
    ]


def post_done(block: Any) -> None:
    """Tell a block that no more PDUs will come, which ends it and the blocks downstream."""
    block.post(SYSTEM, pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def split_pdu(message: Any, largest: int) -> tuple[Any, bytes]:
    """The metadata and the bytes of a PDU. A PMT string counts as a PDU of its UTF-8."""
    if pmt.is_symbol(message):
        payload = pmt.symbol_to_string(message).encode()
        _check_size(len(payload), largest)
        return pmt.make_dict(), payload
    if not (pmt.is_pair(message) and pmt.is_dict(metadata := pmt.car(message))):
        raise InputError(f"it is neither a string nor a pair of metadata and bytes. {_RECIPE}")
    if not pmt.is_u8vector(vector := pmt.cdr(message)):
        raise InputError(f"the PDU's data is not a u8vector. {_RECIPE}")
    _check_size(size := pmt.length(vector), largest)
    return metadata, bytes(pmt.u8vector_elements(vector)) if size else b""


def _check_size(size: int, largest: int) -> None:
    if size > largest:
        raise InputError(
            f"a PDU of {size} bytes is over the limit of {largest}: cut it up, or use stream_tx"
        )


def read_number(metadata: Any, key: Any) -> float | None:
    """None unless the metadata has a finite real number under that key."""
    value = pmt.dict_ref(metadata, key, pmt.PMT_NIL)
    number = pmt.to_double(value) if pmt.is_real(value) or pmt.is_integer(value) else math.nan
    return number if math.isfinite(number) else None


def read_time(value: Any) -> Time:
    """From a tuple as gr-uhd has it, or a pair as some of gr-pdu's blocks have it."""
    if pmt.is_tuple(value) and pmt.length(value) == 2:
        seconds, fraction = pmt.tuple_ref(value, 0), pmt.tuple_ref(value, 1)
    elif pmt.is_pair(value):
        seconds, fraction = pmt.car(value), pmt.cdr(value)
    else:
        seconds = fraction = pmt.PMT_NIL
    counts = pmt.is_uint64(seconds) or (pmt.is_integer(seconds) and pmt.to_long(seconds) >= 0)
    if not (counts and pmt.is_real(fraction) and 0 <= pmt.to_double(fraction) < 1e9):
        raise InputError("a time must be (whole seconds, fraction of a second)")
    return pmt.to_uint64(seconds), pmt.to_double(fraction)


def write_time(time: Time) -> Any:
    carry = math.floor(time[1])
    seconds = min(max(time[0] + carry, 0), 2**64 - 1)
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(time[1] - carry))
