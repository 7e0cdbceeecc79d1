"""ncofdmim rx --packets"""

import dataclasses
import json
import shutil
import sys

from ...link.packet import Packet, as_text
from ...recordings.reception import Heard
from ...recordings.samples import Moment
from ...system.streams import is_terminal, print_result
from .live_status import explain, frames_text
from .output import say


class PacketLines:
    """A `Listener` that prints a line for each packet, as it comes."""

    def __init__(self, as_json: bool) -> None:
        self._as_json, self._count = as_json, 0
        self.is_satisfied = False

    @property
    def progress(self) -> tuple[int, None]:
        return self._count, None

    def take(self, packet: Packet, moment: Moment | None) -> None:
        self._count += 1
        time = moment.as_text() if moment else None
        form = _json if self._as_json else _rows if is_terminal(sys.stdout) else _line
        # A reader that has gone, such as `head`, has all that it wants.
        self.is_satisfied |= not print_result(form(packet, time))

    def conclude(self, heard: Heard, as_json: bool, device: object = None) -> int:
        explain(heard)
        if self._count:
            say(frames_text(heard))
        return 0 if self._count else 1


def _json(packet: Packet, time: str | None) -> str:
    fields = {"time": time, **dataclasses.asdict(packet), "length": len(packet.payload)}
    return json.dumps(fields | {"payload": packet.payload.hex(), "text": as_text(packet.payload)})


def _line(packet: Packet, time: str | None) -> str:
    when, size = f"sample {packet.offset}", f"{len(packet.payload)} bytes"
    fields = time, when, _measurements(packet), size, packet.mode, _payload(packet)
    return "  ".join(filter(None, fields))


def _rows(packet: Packet, time: str | None) -> str:
    """For a terminal: two rows, unless a text needs more."""
    fields = time or f"sample {packet.offset}", _measurements(packet), packet.mode
    second = f"  {len(packet.payload)} bytes: {_payload(packet)}"
    columns = shutil.get_terminal_size().columns
    if as_text(packet.payload) is None and len(second) >= columns:
        second = second[: columns - 4] + "..."
    return "  ".join(filter(None, fields)) + "\n" + second


def _measurements(packet: Packet) -> str:
    return f"SNR {packet.snr_db:.1f} dB  {packet.level_db:.1f} dBFS  {packet.cfo:+.2f} spacings"


def _payload(packet: Packet) -> str:
    # Quoted and escaped, so that nothing from the air can steer the terminal or add a line.
    text = as_text(packet.payload)
    return packet.payload.hex() if text is None else repr(text)
