"""ncofdmim tnc: a line for each frame."""

import collections
import json
import re
import time
from typing import Any

from ...link.packet import Packet, as_text
from ...system.streams import print_result
from ...transfer.access.csma import Waiting
from .output import say

_SHOWN_BYTES = 24  # of a payload that is no text, in hexadecimal
_NOTES_AT_ONCE, _NOTE_SECONDS = 10, 60  # At most so many of a kind are shown in so many seconds.
_ADDRESS_SIZE, _MOST_ADDRESSES = 7, 10
_CALLSIGN = re.compile(r"[A-Z0-9]+ *")
_UI_FRAME = b"\x03\xf0"  # AX.25's control byte and protocol for APRS and plain text


class FrameLines:
    """A TNC's `Journal`. Frames go to standard output, and notes to standard error."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._noted_at: dict[str, collections.deque[float]] = collections.defaultdict(
            lambda: collections.deque(maxlen=_NOTES_AT_ONCE)
        )

    def heard(self, packet: Packet) -> None:
        self._print("heard", packet.payload, packet.mode or "format 1", snr_db=packet.snr_db)

    def sent(self, frame: Waiting) -> None:
        self._print("sent", frame.payload, frame.mode.name, snr_db=None)

    def not_sent(self, frame: Waiting, reason: str) -> None:
        self.note("not sent", f"a frame was not sent: {reason}")
        if self._as_json:
            fields = {"event": "failed", "time": time.time(), "sent": False, "reason": reason}
            print_result(json.dumps(fields | {"payload": frame.payload.hex()}))

    def note(self, kind: str, text: str) -> None:
        times, now = self._noted_at[kind], time.monotonic()
        if len(times) < _NOTES_AT_ONCE or now > times[0] + _NOTE_SECONDS:
            times.append(now)
            say(text)

    def _print(self, event: str, payload: bytes, mode: str, snr_db: float | None) -> None:
        if self._as_json:
            fields: dict[str, Any] = {"event": event, "time": time.time(), "mode": mode}
            print_result(json.dumps(fields | {"snr_db": snr_db, "payload": payload.hex()}))
            return
        snr = "" if snr_db is None else f" at {snr_db:.1f} dB"
        clock = time.strftime("%H:%M:%S")
        print_result(f"{clock} {event} {len(payload)} bytes in {mode}{snr}: {described(payload)}")


def described(payload: bytes) -> str:
    """One line. Text is quoted and escaped, so that nothing from the air can steer a terminal."""
    route, rest = _ax25_route(payload)
    if (text := as_text(rest)) is not None:
        return route + repr(text)
    return route + rest[:_SHOWN_BYTES].hex() + ("..." if rest[_SHOWN_BYTES:] else "")


def _ax25_route(payload: bytes) -> tuple[str, bytes]:
    """Such as "N0CALL>APRS,WIDE1-1 ", and what follows. Other frames have no route."""
    names = []
    for first in range(0, _MOST_ADDRESSES * _ADDRESS_SIZE, _ADDRESS_SIZE):
        address, rest = payload[first:][:_ADDRESS_SIZE], payload[first + _ADDRESS_SIZE :]
        call = "".join(chr(byte >> 1) for byte in address[:-1])
        if len(address) < _ADDRESS_SIZE or not _CALLSIGN.fullmatch(call):
            break
        ssid = address[-1] >> 1 & 0xF
        names.append(call.rstrip() + (f"-{ssid}" if ssid else ""))
        if address[-1] & 1 and names[1:]:  # the last address
            destination, source, *path = names
            return f"{source}>{','.join([destination, *path])} ", rest.removeprefix(_UI_FRAME)
    return "", payload
