"""A file's packets: sent, received, or both in a loopback."""

import dataclasses
import itertools
import math
import time

import numpy as np

from ...arrays import power
from ...link.packet import Packet
from ...recordings.reception import Listener
from ...recordings.samples import Moment
from ...spec import ModemSpec
from ...transfer.files.pieces import FilePackets
from ...waveform.papr import burst_papr_db
from ..station import OutgoingFrame, Service, Station

_AHEAD = 256  # packets that wait for the transmitter
_MEASURED_BURSTS = 4  # from the start of the file


class FileSender(Service):
    """Gives the station packets no faster than they leave, and any that come back to `listener`.

    Attributes:
        sent: packets that have left.
    """

    def __init__(
        self, station: Station, packets: FilePackets, listener: Listener | None = None
    ) -> None:
        self._station, self._listener = station, listener
        self._packets, self._total = iter(packets), len(packets)
        self._given = self.sent = 0
        self.wants_echo = True

    def serve(self) -> float:
        if self._station.is_ready:
            for packet in itertools.islice(self._packets, self.sent + _AHEAD - self._given):
                self._station.send(OutgoingFrame(packet))
                self._given += 1
        self.is_done = self.sent == self._total and self._station.device.drain()
        return math.inf

    def take_packet(self, packet: Packet, moment: Moment | None) -> None:
        if self._listener:
            self._listener.take(packet, moment)

    def take_departure(self, frame: OutgoingFrame, failure: str | None) -> None:
        if failure:
            raise OSError(failure)
        self.sent += 1


class PacketReceiver(Service):
    """Until the listener is satisfied, or `timeout` seconds have passed."""

    def __init__(self, listener: Listener, timeout: float | None) -> None:
        self._listener = listener
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout

    def serve(self) -> float:
        self.is_done = self._listener.is_satisfied or time.monotonic() > self._deadline
        return self._deadline

    def take_packet(self, packet: Packet, moment: Moment | None) -> None:
        self._listener.take(packet, moment)


def measure_bursts(modem: ModemSpec, packets: FilePackets) -> tuple[float, float, float]:
    """The highest PAPR in dB without and with the phase selector, and the mean power with it."""
    first = list(itertools.islice(packets, _MEASURED_BURSTS))
    plain, shaped = (
        list(map(each.transmitter().burst, first))
        for each in (dataclasses.replace(modem, method="none"), modem)
    )
    before_db, after_db = (max(map(burst_papr_db, bursts)) for bursts in (plain, shaped))
    return before_db, after_db, float(power(np.concatenate(shaped)).mean())
