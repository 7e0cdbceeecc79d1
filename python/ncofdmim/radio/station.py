"""A modem on a device. Frames go in; packets, "busy" and "keyed" come out.

A *service*, such as a file transfer or a TNC, runs on a station. Both live in one thread, which
sleeps until the receiver, a host or a timer has something for them. So a service needs no lock.
"""

import collections
import functools
import gc
import logging
import math
import select
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..blocks.packet_tx import packet_tx
from ..blocks.support.bursts import Failure
from ..blocks.support.pdus import PDUS, pdu_in_mode
from ..checks import InputError
from ..link.packet import Packet
from ..monitor.diagnosis import Diagnostician
from ..recordings.samples import Moment
from ..transfer.access.carrier_sense import CarrierSense
from ..transfer.access.echoes import Echoes
from .devices.device import AbsentDevice, DeviceLost, Trouble
from .inbox import Arrival, Inbox, station_rx
from .running import StartError
from .spec import StationSpec

_POLL_SECONDS = 0.25  # The display sets the pace.
_KEYED_POLL_SECONDS = 0.02  # The end of a keying starts CSMA's slots, so it is timed closely.
_REOPEN_SECONDS = 1.0  # between two tries at a device that has been lost

_log = logging.getLogger("ncofdmim")


class OutgoingFrame(NamedTuple):
    """Without a `mode`, it goes in the modem's. `context` is the service's own."""

    payload: bytes
    mode: str | None = None
    context: Any = None


class Service:
    """The station calls these methods. Each does nothing until a subclass says otherwise.

    Attributes:
        is_done: the station is to stop.
        wants_echo: the station's own frames count as packets.
        is_unattended: the station waits for a sound card or a rig that fails, and does not end.
    """

    is_done = wants_echo = is_unattended = False

    def sources(self) -> Sequence[Any]:
        """Sockets and files whose input is to wake the station."""
        return ()

    def serve(self) -> float:
        """Do what is due, and return when more will be, on the clock `time.monotonic`."""
        return math.inf

    def take_packet(self, packet: Packet, moment: Moment | None) -> None: ...

    def take_departure(self, frame: OutgoingFrame, failure: Failure | None) -> None:
        """The frame has left whole, or else `failure` says why not. Frames end in their order."""


class Station:
    """Making it opens the device.

    Attributes:
        carrier, monitor: whether the channel is free, and how the link is doing.
        echoes: the station's own frames that it has heard, and has kept from both.
    """

    def __init__(self, spec: StationSpec) -> None:
        self._spec, self._inbox = spec, Inbox()
        self._leaving: collections.deque[OutgoingFrame] = collections.deque()
        self._trouble: Trouble | None = None  # that has been told
        self._show_at = 0.0
        self._open()
        modem, delay = self.device.receiving, self.device.delay_seconds
        self.carrier = CarrierSense(time.monotonic, modem.config, modem.air_rate, delay=delay)
        self.monitor, self.echoes = Diagnostician(time.monotonic), Echoes(time.monotonic)

    def _open(self) -> None:
        self.device = device = self._spec.device.open(self._spec.modem)
        if device.transmits:
            self._transmitter = packet_tx(device.sending.config, **device.sending.sending)
            device.transmit_from(self._transmitter)
        if device.receives:
            self.receiver = station_rx(device.receiving, self._inbox, self._count_overflows)
            device.receive_into(self.receiver)

    def _count_overflows(self) -> int | None:
        return self.device.count_overflows()

    @property
    def is_ready(self) -> bool:
        """Whether it can take frames now."""
        return self.device.is_ready

    @property
    def is_busy(self) -> bool:
        """Whether a frame is on the channel."""
        return time.monotonic() < self.carrier.free_at

    @property
    def is_keyed(self) -> bool:
        """Whether some frames have yet to leave."""
        return bool(self._leaving)

    def rest(self, is_idle: bool) -> None:
        """A service that mostly waits may say, each time it serves, if it has nothing to send."""
        self.device.rest(is_idle and not (self.is_busy or self.is_keyed))

    def send(self, frame: OutgoingFrame) -> None:
        """At once, or after those that are leaving. Its mode must be able to carry it."""
        self._leaving.append(frame)
        self.echoes.expect(frame.payload)
        self._transmitter.post(PDUS, pdu_in_mode(frame.payload, frame.mode))

    def run(self, service: Service, show: Callable[[], object] = lambda: None) -> None:
        """Until the service is done. `show` is called a few times a second, for a display."""
        step = functools.partial(self._step, service, show)
        losses: tuple[type[OSError], ...] = (DeviceLost,)
        while True:
            try:
                return self.device.run(step)
            except losses as error:
                if not service.is_unattended:
                    raise
                cause = str(error)
            finally:
                self._hear(service)
            self._await_device(service, step, cause)
            losses = (DeviceLost, StartError)  # It may go again before it has started.

    def _step(self, service: Service, show: Callable[[], object]) -> bool:
        self._hear(service)
        for failure in self.device.departures():
            self._depart(service, failure)
        if (trouble := self.device.trouble) and not service.is_unattended:
            raise OSError(trouble.cause)
        if trouble and trouble != self._trouble:
            _log.warning(f"waiting for {trouble.part}: {trouble.cause}")
        elif self._trouble and not trouble:
            _log.warning(f"{self._trouble.part} is back")
        self._trouble = trouble
        due = service.serve()
        if time.monotonic() >= self._show_at:
            show()
            self._show_at = time.monotonic() + _POLL_SECONDS
        if not service.is_done:
            longest = _KEYED_POLL_SECONDS if self.is_keyed else self._show_at - time.monotonic()
            seconds = max(min(due - time.monotonic(), longest), 0)
            select.select([self._inbox, *service.sources()], [], [], seconds)
        return service.is_done

    def _await_device(self, service: Service, step: Callable[[], bool], cause: str) -> None:
        """The service runs on meanwhile, so that its hosts stay connected."""
        absent = AbsentDevice(self.device, cause)
        self.device = absent
        self.carrier.reserve(time.monotonic())  # The frames that were arriving have gone too.
        while self._leaving:
            self._depart(service, Failure("broken", cause))
        while self.device is absent:
            retry_at = time.monotonic() + _REOPEN_SECONDS
            while time.monotonic() < retry_at:
                step()
            gc.collect()  # A card cannot be opened while the old blocks hold it.
            try:
                self._open()
            except (OSError, InputError) as error:
                absent.cause = str(error)

    def _depart(self, service: Service, failure: Failure | None) -> None:
        self.echoes.note_departure()
        service.take_departure(self._leaving.popleft(), failure)

    def _hear(self, service: Service) -> None:
        for event in self._inbox.take():
            if not isinstance(event, Arrival):
                self.carrier.hear(event)
                self.monitor.take(event)
            elif service.wants_echo or not self.echoes.is_echo(event.packet.payload):
                self.monitor.take(event.packet)
                service.take_packet(*event)
