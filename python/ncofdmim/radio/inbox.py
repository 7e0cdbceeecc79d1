"""Carries what the receiver hears from GNU Radio's thread to the station's."""

import contextlib
import queue
import socket
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..blocks.packet_rx import packet_rx
from ..blocks.support.pdus import Time
from ..link.packet import Packet
from ..monitor.status import Status
from ..recordings.samples import Moment
from ..spec import ModemSpec

# Beyond this many events, the receiver waits. Its device then counts an overflow.
_MOST_EVENTS = 4096


class Arrival(NamedTuple):
    packet: Packet
    moment: Moment | None


Event = Status | Arrival


class Inbox:
    """A queue that `select` can wait for."""

    def __init__(self) -> None:
        self._events: queue.Queue[Event] = queue.Queue(_MOST_EVENTS)
        self._bell, self._button = socket.socketpair()
        for end in (self._bell, self._button):
            end.setblocking(False)

    def fileno(self) -> int:
        return self._bell.fileno()

    def put(self, event: Event) -> None:
        self._events.put(event)
        with contextlib.suppress(BlockingIOError):
            self._button.send(b".")

    def take(self) -> Iterator[Event]:
        with contextlib.suppress(BlockingIOError):
            self._bell.recv(_MOST_EVENTS)
        for _ in range(self._events.qsize()):
            yield self._events.get()


class station_rx(packet_rx):
    """A `packet_rx` that fills an inbox, and asks the device for its overflows."""

    def __init__(
        self, modem: ModemSpec, inbox: Inbox, count_overflows: Callable[[], int | None]
    ) -> None:
        super().__init__(modem.config, antennas=modem.antennas, **modem.front_end)
        self._inbox, self._ask_device = inbox, count_overflows

    def _count_overflows(self) -> int | None:
        return self._ask_device()

    def _is_status_wanted(self) -> bool:
        return True

    def _publish_status(self, event: Status) -> None:
        self._inbox.put(event)

    def _publish_packet(self, packet: Packet, arrival: Time | None) -> None:
        self._inbox.put(Arrival(packet, Moment(packet.offset, *arrival) if arrival else None))
