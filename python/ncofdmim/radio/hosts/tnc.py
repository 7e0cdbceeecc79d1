"""A KISS TNC: between its clients and the channel access. One frame is one packet's payload.

Each client has its own mode and timing, so that no client's mistakes can hold up another.
"""

import dataclasses
from collections.abc import Collection
from typing import NamedTuple, Protocol

from ...checks import InputError
from ...frames.modes import Mode
from ...link.packet import Packet
from ...transfer.access.csma import Csma, Manners, Waiting
from .kiss import ACK_TAG_SIZE, Command, encode
from .kiss_ports import MOST_CLIENTS, Client, KissPorts

_KISS_SECONDS = 0.01  # the unit of its times
_GONE = "clients that have gone"  # They share one place in the queue.


class Journal(Protocol):
    """What the operator is told."""

    def heard(self, packet: Packet) -> None: ...

    def sent(self, frame: Waiting) -> None: ...

    def note(self, kind: str, text: str) -> None:
        """A flood of one `kind` need not all be shown."""


@dataclasses.dataclass
class Settings:
    """A client's. `tail` is how long to stay keyed after the last sample, in seconds."""

    mode: Mode
    manners: Manners
    tail: float = 0.0


class Origin(NamedTuple):
    """Of a waiting frame. ACKMODE gives it a `tag`."""

    client: Client
    tag: bytes | None
    tail: float


class Tnc:
    """It is for one thread at a time.

    Args:
        defaults: a new client's settings.
        modes: those that a client may choose, by name.
        longest: the air time, in seconds, of the longest frame that may be sent.

    Attributes:
        counts: of frames `heard`, and `sent`. The rest were not: `refused` as too long,
            `malformed`, or `unkeyed` because the radio would not key. `missed` counts those that a
            client did not take in time.
    """

    def __init__(
        self,
        ports: KissPorts,
        csma: Csma,
        journal: Journal,
        *,
        defaults: Settings,
        modes: dict[str, Mode],
        longest: float,
    ) -> None:
        self._ports, self._csma, self._journal = ports, csma, journal
        self._defaults, self._modes, self._longest = defaults, modes, longest
        self._settings: dict[Client, Settings] = {}
        self.counts = dict.fromkeys(
            ("heard", "sent", "refused", "malformed", "unkeyed", "missed"), 0
        )

    def serve(self) -> None:
        """Give every client one turn."""
        for client in self._ports.arrivals():
            if client.is_open:
                self._settings[client] = dataclasses.replace(self._defaults)
                self._journal.note("client", f"{client.name} has connected")
            else:
                self._journal.note("full", f"turned {client.name} away: {MOST_CLIENTS} are here")
        for client in self._ports.clients:
            client.flush()
            for frame in client.read():
                self._obey(client, frame[0], frame[1:])
            if count := client.parser.malformed:
                client.parser.malformed = 0
                self._count("malformed", f"{client.name} sent what is not KISS", count)
        for client in self._ports.departures():
            del self._settings[client]
            self._csma.queue.merge(client, into=_GONE)
            self._journal.note("client", f"{client.name} has gone")

    def take_packet(self, packet: Packet) -> None:
        if self._csma.is_echo(packet.payload):
            return
        self.counts["heard"] += 1
        self._journal.heard(packet)
        for client in self._ports.clients:
            self._tell(client, Command.DATA, packet.payload)

    def end_keying(self, frames: list[Waiting], unkeyed: Collection[int]) -> None:
        """Those frames have left, but for the ones at the indices `unkeyed`."""
        self._csma.end_keying()
        self.counts["unkeyed"] += len(unkeyed)
        for frame in (each for index, each in enumerate(frames) if index not in unkeyed):
            self.counts["sent"] += 1
            self._journal.sent(frame)
            if (origin := frame.context).tag is not None:
                self._tell(origin.client, Command.ACKMODE, origin.tag)

    def _tell(self, client: Client, command: Command, data: bytes) -> None:
        if not client.send(encode(command, data)):
            self._count("missed", f"{client.name} does not read, and misses frames")

    def _obey(self, client: Client, command: int, data: bytes) -> None:
        """Whatever is unknown is ignored, as KISS asks."""
        settings = self._settings[client]
        if command == Command.DATA:
            self._queue(client, data, tag=None)
        elif command == Command.ACKMODE:
            self._queue(client, data[ACK_TAG_SIZE:], tag=data[:ACK_TAG_SIZE])
        elif command == Command.HARDWARE:
            name = data.decode(errors="replace").strip().lower().removeprefix("mode:").strip()
            settings.mode = self._modes.get(name, settings.mode)
            self._tell(client, Command.HARDWARE, f"MODE:{settings.mode.name}".encode())
        elif len(data) == 1:
            _set_timing(settings, command, data[0])

    def _queue(self, client: Client, payload: bytes, tag: bytes | None) -> None:
        if not payload:
            return
        settings = self._settings[client]
        try:
            seconds = self._csma.air_time(payload, settings.mode)
            if seconds + settings.manners.txdelay + settings.tail > self._longest:
                raise InputError(f"it would take {seconds:.0f} s, which is over --tx-limit")
        except InputError as error:
            self._count("refused", f"refused a frame from {client.name}: {error}")
            return
        origin = Origin(client, tag, settings.tail)
        if dropped := self._csma.offer(client, payload, settings.mode, settings.manners, origin):
            name = dropped.context.client.name
            self._journal.note("dropped", f"dropped a frame from {name}: the queue is full")

    def _count(self, kind: str, text: str, count: int = 1) -> None:
        self.counts[kind] += count
        self._journal.note(kind, text)


def _set_timing(settings: Settings, command: int, value: int) -> None:
    manners, seconds = settings.manners, value * _KISS_SECONDS
    if command == Command.TXDELAY:
        settings.manners = dataclasses.replace(manners, txdelay=seconds)
    elif command == Command.PERSISTENCE:
        settings.manners = dataclasses.replace(manners, persistence=(value + 1) / 256)
    elif command == Command.SLOT_TIME:
        settings.manners = dataclasses.replace(manners, slot=seconds)
    elif command == Command.FULL_DUPLEX:
        settings.manners = dataclasses.replace(manners, is_full_duplex=bool(value))
    elif command == Command.TAIL:
        settings.tail = seconds
