"""A KISS TNC: between its clients and the channel access. One frame is one packet's payload.

Each client has its own mode and timing, so that no client's mistakes can hold up another.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from ...checks import InputError
from ...frames.modes import BY_NAME, MODES, Mode
from ...link.packet import Packet
from ...recordings.samples import Moment
from ...transfer.access.csma import Csma, KissParameters, Waiting
from ..station import OutgoingFrame, Service, Station
from .kiss import ACK_TAG_SIZE, Command, encode
from .kiss_ports import MOST_CLIENTS, Client, KissPorts

_QUEUE_LIMIT = 64  # frames, of all clients together
_KISS_SECONDS = 0.01  # the unit of its times
_GONE = "clients that have gone"  # They share one place in the queue.


class Journal(Protocol):
    """What the operator is told."""

    def heard(self, packet: Packet) -> None: ...

    def sent(self, frame: Waiting) -> None: ...

    def note(self, kind: str, text: str) -> None:
        """A flood of one `kind` need not all be shown."""


@dataclasses.dataclass
class ClientSettings:
    mode: Mode
    parameters: KissParameters


class Origin(NamedTuple):
    """Of a waiting frame. ACKMODE gives it a `tag`."""

    client: Client
    tag: bytes | None


class Tnc(Service):
    """It is never done. `defaults` are a new client's settings."""

    def __init__(
        self, station: Station, ports: KissPorts, journal: Journal, defaults: ClientSettings
    ) -> None:
        self._station, self._ports, self._journal = station, ports, journal
        self._defaults, self._csma = defaults, Csma(station.carrier, queue_limit=_QUEUE_LIMIT)
        self._modes = [name for name in MODES if BY_NAME[name].suits(station.carrier.config)]
        self._settings: dict[Client, ClientSettings] = {}
        self._counts = dict.fromkeys(
            ("heard", "sent", "refused", "malformed", "unkeyed", "missed"), 0
        )

    def stats(self) -> dict[str, int]:
        """Counts of `keyings`, of `echoes`, and of frames `heard` and `sent`.

        The other frames are still `queued`, were `dropped` from a full queue, `refused` as too
        long, `malformed`, `unkeyed` because the radio would not key, or `cut_short` by the end.
        `missed` counts those that a client did not take in time.
        """
        counts, csma = self._counts, self._csma
        return {
            **csma.counts,
            **counts,
            "echoes": self._station.echoes.count,
            "queued": len(csma.queue),
            "cut_short": csma.counts["sent"] - counts["sent"] - counts["unkeyed"],
        }

    def sources(self) -> Sequence[Any]:
        return self._ports.sources()

    def serve(self) -> float:
        self._serve_clients()
        if not self._station.is_ready:
            return math.inf
        if frames := self._csma.poll():
            txdelay = max(frame.parameters.txdelay for frame in frames)
            self._station.device.time_keying(txdelay, tail=frames[-1].parameters.tail)
            for frame in frames:
                self._station.send(OutgoingFrame(frame.payload, frame.mode.name, context=frame))
        return self._csma.next_time()

    def _serve_clients(self) -> None:
        """Give each one turn."""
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

    def take_packet(self, packet: Packet, moment: Moment | None) -> None:
        self._counts["heard"] += 1
        self._journal.heard(packet)
        for client in self._ports.clients:
            self._tell(client, Command.DATA, packet.payload)

    def take_departure(self, frame: OutgoingFrame, failure: str | None) -> None:
        if not self._station.is_keyed:
            self._csma.end_keying()
        if failure:
            self._count("unkeyed", f"a frame was not sent: {failure}")
            return
        self._counts["sent"] += 1
        self._journal.sent(frame.context)
        if (origin := frame.context.context).tag is not None:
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
            settings.mode = BY_NAME[name] if name in self._modes else settings.mode
            self._tell(client, Command.HARDWARE, f"MODE:{settings.mode.name}".encode())
        elif len(data) == 1:
            settings.parameters = _with_parameter(settings.parameters, command, data[0])

    def _queue(self, client: Client, payload: bytes, tag: bytes | None) -> None:
        if not payload:
            return
        mode, parameters = self._settings[client].mode, self._settings[client].parameters
        try:
            seconds = self._csma.air_time(payload, mode)
            if seconds + parameters.txdelay + parameters.tail > self._station.device.longest_keying:
                raise InputError(f"it would take {seconds:.0f} s, which is over --tx-limit")
        except InputError as error:
            self._count("refused", f"refused a frame from {client.name}: {error}")
            return
        if dropped := self._csma.offer(client, payload, mode, parameters, Origin(client, tag)):
            name = dropped.context.client.name
            self._journal.note("dropped", f"dropped a frame from {name}: the queue is full")

    def _count(self, kind: str, text: str, count: int = 1) -> None:
        self._counts[kind] += count
        self._journal.note(kind, text)


def _with_parameter(parameters: KissParameters, command: int, value: int) -> KissParameters:
    changes: dict[int, dict[str, Any]] = {
        Command.TXDELAY: {"txdelay": value * _KISS_SECONDS},
        Command.PERSISTENCE: {"persistence": (value + 1) / 256},
        Command.SLOT_TIME: {"slot": value * _KISS_SECONDS},
        Command.TAIL: {"tail": value * _KISS_SECONDS},
        Command.FULL_DUPLEX: {"is_full_duplex": bool(value)},
    }
    return dataclasses.replace(parameters, **changes.get(command, {}))
