"""A KISS TNC: between its clients and the channel access. One frame is one packet's payload.

Each client has its own mode and timing, so that no client's mistakes can hold up another.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from ...blocks.support.bursts import Failure
from ...checks import InputError
from ...frames.modes import BY_NAME, MODES, Mode
from ...link.packet import Packet
from ...recordings.samples import Moment
from ...transfer.access.csma import Csma, KissParameters, Waiting, timing_of
from ..station import OutgoingFrame, Service, Station
from .kiss import ACK_TAG_SIZE, Command, encode
from .kiss_ports import MOST_CLIENTS, Client, KissPorts

_QUEUE_LIMIT = 64  # frames, of all clients together
_RETRY_SECONDS = 0.05  # between two looks at a station that is not ready
_KISS_SECONDS = 0.01  # the unit of its times
_GONE = "clients that have gone"  # They share one place in the queue.
# A frame expires so long after its client has gone, or after it came while the radio is away.
_GONE_SECONDS, _TROUBLE_SECONDS = 30, 60
_CRC_PROBES = (0x80, 0x20)  # Linux marks its first two frames so, to learn if we want a CRC.
# Too long; not KISS; the rig was not keyed; an underrun broke it; stale; not for the KISS port 0.
_NOT_SENT = ("refused", "malformed", "unkeyed", "broken", "expired", "other_port")


class _Parameter(NamedTuple):
    """A command's byte n sets the field `name` of `KissParameters` to zero + n unit.

    Some programs send 0 for whatever their user has left out, so a value is raised to `floor`,
    or to the TNC's own default if that is less.
    """

    name: str
    unit: float
    zero: float = 0.0
    floor: float = 0.0


_PARAMETERS = {
    Command.TXDELAY: _Parameter("txdelay", _KISS_SECONDS, floor=0.1),
    Command.PERSISTENCE: _Parameter("persistence", 1 / 256, zero=1 / 256, floor=1 / 8),
    Command.SLOT_TIME: _Parameter("slot", _KISS_SECONDS),
    Command.TAIL: _Parameter("tail", _KISS_SECONDS),
}


class Journal(Protocol):
    """What the operator is told."""

    def heard(self, packet: Packet) -> None: ...

    def sent(self, frame: Waiting) -> None: ...

    def not_sent(self, frame: Waiting, reason: str) -> None: ...

    def note(self, kind: str, text: str) -> None:
        """A flood of one `kind` need not all be shown."""


@dataclasses.dataclass
class ClientSettings:
    mode: Mode
    parameters: KissParameters


@dataclasses.dataclass
class Origin:
    """Of a waiting frame. ACKMODE gives it a `tag`. Times are on the station's clock."""

    client: Client
    tag: bytes | None
    offered_at: float
    expires_at: float = math.inf


class Tnc(Service):
    """It is never done. `defaults` are a new client's settings."""

    is_unattended = True

    def __init__(
        self, station: Station, ports: KissPorts, journal: Journal, defaults: ClientSettings
    ) -> None:
        self._station, self._ports, self._journal = station, ports, journal
        self._defaults, self._clock = defaults, station.carrier.clock
        longest = station.device.longest_keying
        self._csma = Csma(station.carrier, queue_limit=_QUEUE_LIMIT, longest_keying=longest)
        self._modes = [name for name in MODES if BY_NAME[name].suits(station.carrier.config)]
        self._settings: dict[Client, ClientSettings] = {}
        self._counts = dict.fromkeys(("heard", "sent", "missed", *_NOT_SENT), 0)

    def stats(self) -> dict[str, int]:
        """Counts of `keyings`, of `echoes`, and of frames `heard` and `sent`.

        The other frames are still `queued`, were `dropped` from a full queue, `cut_short` by the
        end, or are of one kind in `_NOT_SENT`. `missed` counts those that a client did not take.
        """
        counts, csma = self._counts, self._csma
        ended = counts["sent"] + counts["unkeyed"] + counts["broken"]
        return {
            **csma.counts,
            **counts,
            "echoes": self._station.echoes.count,
            "queued": len(csma.queue),
            "cut_short": csma.counts["sent"] - ended,
        }

    def sources(self) -> Sequence[Any]:
        return self._ports.sources()

    def serve(self) -> float:
        self._serve_clients()
        self._expire()
        self._station.rest(is_idle=not self._csma.queue)
        if not self._station.is_ready:
            self._csma.let_slots_pass()
            return self._clock() + _RETRY_SECONDS if self._csma.queue else math.inf
        if frames := self._csma.poll():
            self._station.device.time_keying(*timing_of(frames))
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
            # Its oldest frame stays, since a one-shot client leaves as soon as it has written.
            for later in self._csma.queue.merge(client, into=_GONE)[1:]:
                later.context.expires_at = self._clock() + _GONE_SECONDS
            self._journal.note("client", f"{client.name} has gone")

    def take_packet(self, packet: Packet, moment: Moment | None) -> None:
        self._counts["heard"] += 1
        self._journal.heard(packet)
        for client in self._ports.clients:
            self._tell(client, Command.DATA, packet.payload)

    def take_departure(self, frame: OutgoingFrame, failure: Failure | None) -> None:
        if not self._station.is_keyed:
            self._csma.end_keying()
        if failure:
            self._counts[failure.kind] += 1
            self._journal.not_sent(frame.context, failure.reason)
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
        elif command == Command.FULL_DUPLEX and len(data) == 1:
            is_on = bool(data[0])
            settings.parameters = dataclasses.replace(settings.parameters, is_full_duplex=is_on)
        elif command in _PARAMETERS and len(data) == 1:
            self._set_parameter(client, Command(command), data[0])
        elif command & 0xF in (Command.DATA, Command.ACKMODE) and data:
            text = f"{client.name} sent a frame for the KISS port {command >> 4}, and ours is 0"
            if command in _CRC_PROBES:
                text += ". Linux's kissattach does that unless you run kissparms -c 1 -p PORT"
            self._count("other_port", text)

    def _set_parameter(self, client: Client, command: Command, value: int) -> None:
        name, unit, zero, floor = _PARAMETERS[command]
        wanted = zero + value * unit
        floor = min(floor, getattr(self._defaults.parameters, name))
        if wanted < floor:
            raised = round((floor - zero) / unit)
            text = f"{client.name} set {command.name} to {value}, which is raised to {raised}"
            self._journal.note("floor", text)
        changes: dict[str, Any] = {name: max(wanted, floor)}
        settings = self._settings[client]
        settings.parameters = dataclasses.replace(settings.parameters, **changes)

    def _queue(self, client: Client, payload: bytes, tag: bytes | None) -> None:
        if not payload:
            return
        settings, origin = self._settings[client], Origin(client, tag, self._clock())
        try:
            dropped = self._csma.offer(client, payload, settings.mode, settings.parameters, origin)
        except InputError as error:
            self._count("refused", f"refused a frame from {client.name}: {error}")
            return
        if dropped:
            name = dropped.context.client.name
            self._journal.note("dropped", f"dropped a frame from {name}: the queue is full")

    def _expire(self) -> None:
        """Stale frames would only disturb the next contact."""
        now, has_trouble = self._clock(), bool(self._station.device.trouble)

        def is_stale(frame: Waiting) -> bool:
            is_old = now > frame.context.offered_at + _TROUBLE_SECONDS
            return bool(now > frame.context.expires_at or (has_trouble and is_old))

        for frame in self._csma.queue.remove(is_stale):
            client = frame.context.client
            cause = "the radio is away" if has_trouble else "its client has gone"
            self._count("expired", f"a frame from {client.name} has expired: {cause}")

    def _count(self, kind: str, text: str, count: int = 1) -> None:
        self._counts[kind] += count
        self._journal.note(kind, text)
