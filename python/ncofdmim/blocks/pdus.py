"""PDUs and UHD times, as PMTs."""

import math
from typing import Any

import pmt

PDUS = pmt.intern("pdus")
TX_TIME = pmt.intern("tx_time")
RX_TIME = pmt.intern("rx_time")
LENGTH_TAG = "packet_len"

# Whole and fractional seconds: one double cannot count samples since 1970.
Time = tuple[int, float]


def make_pdu(payload: bytes, metadata: Any = pmt.PMT_NIL) -> Any:
    return pmt.cons(metadata, pmt.init_u8vector(len(payload), list(payload)))


def post_done(block: Any) -> None:
    """Tell a block that no more PDUs will come, which ends it and the blocks downstream."""
    block.post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def split_pdu(message: Any, largest: int) -> tuple[Any, bytes]:
    """The metadata and the bytes of a PDU."""
    if not (pmt.is_pair(message) and pmt.is_dict(metadata := pmt.car(message))):
        raise ValueError("the message is not a PDU: a pair of a dictionary and a u8vector")
    if not pmt.is_u8vector(vector := pmt.cdr(message)):
        raise ValueError("the PDU's data is not a u8vector")
    if (size := pmt.length(vector)) > largest:
        raise ValueError(f"a PDU of {size} bytes is over the limit of {largest}")
    return metadata, bytes(pmt.u8vector_elements(vector)) if size else b""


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
        raise ValueError("a time must be (whole seconds, fraction of a second)")
    return pmt.to_uint64(seconds), pmt.to_double(fraction)


def write_time(time: Time) -> Any:
    carry = math.floor(time[1])
    seconds = min(max(time[0] + carry, 0), 2**64 - 1)
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(time[1] - carry))
