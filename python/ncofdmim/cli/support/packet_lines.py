"""ncofdmim rx --packets"""

import dataclasses
import json
import os
import sys

import click

from ...link.packet import Packet, as_text
from ...recordings.samples import Moment
from .output import say
from .reception import Heard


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
        try:
            click.echo(_json(packet, time) if self._as_json else _line(packet, time))
        except BrokenPipeError:  # as behind `head`, which has all that it wants
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            self.is_satisfied = True

    def conclude(self, heard: Heard, as_json: bool) -> int:
        say(heard.frames_text if self._count else heard.diagnosis)
        return 0 if self._count else 1


def _json(packet: Packet, time: str | None) -> str:
    fields = {"time": time, **dataclasses.asdict(packet), "length": len(packet.payload)}
    return json.dumps(fields | {"payload": packet.payload.hex(), "text": as_text(packet.payload)})


def _line(packet: Packet, time: str | None) -> str:
    text = as_text(packet.payload)
    # Quoted and escaped, so that nothing from the air can steer the terminal or add a line.
    payload = packet.payload.hex() if text is None else repr(text)
    return (
        f"{f'{time}  ' if time else ''}sample {packet.offset}  SNR {packet.snr_db:.1f} dB  "
        f"{packet.level_db:.1f} dBFS  {packet.cfo:+.2f} spacings  {len(packet.payload)} bytes  "
        f"{f'{packet.mode}  ' if packet.mode else ''}"
        f"{payload}"
    )
