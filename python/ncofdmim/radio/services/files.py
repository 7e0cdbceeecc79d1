"""A file's packets: sent, received, or both in a loopback."""

import bisect
import dataclasses
import itertools
import logging
import math
import time

import numpy as np

from ...arrays import power
from ...blocks.support.bursts import Failure
from ...checks import InputError
from ...frames.modes import chosen_mode
from ...link.packet import Packet
from ...link.transmitter import burst_length, checked_payload
from ...recordings.reception import Listener
from ...recordings.samples import Moment
from ...spec import ModemSpec
from ...transfer.files.pieces import SMALLEST_PACKET, FilePackets
from ...waveform.papr import burst_papr_db
from ..devices.device import Device
from ..station import OutgoingFrame, Service, Station

_AHEAD = 256  # packets that wait for the transmitter
_MEASURED_BURSTS = 4  # from the start of the file


class FileSender(Service):
    """Gives the station packets no faster than they leave, and any that come back to `listener`.

    Attributes:
        packets: as they are sent, which may be shorter than was asked.
        departed, broken: packets that have had their turn, and those that did not leave whole.
    """

    def __init__(
        self, station: Station, packets: FilePackets, listener: Listener | None = None
    ) -> None:
        self._station, self._listener = station, listener
        self.packets = _fitted(packets, station.device)
        self._unsent = iter(self.packets)
        self._given = self.departed = self.broken = 0
        self.wants_echo = True

    def serve(self) -> float:
        if self._station.is_ready:
            for packet in itertools.islice(self._unsent, self.departed + _AHEAD - self._given):
                self._station.send(OutgoingFrame(packet))
                self._given += 1
        self.is_done = self.departed == len(self.packets) and self._station.device.drain()
        return math.inf

    def take_packet(self, packet: Packet, moment: Moment | None) -> None:
        if self._listener:
            self._listener.take(packet, moment)

    def take_departure(self, frame: OutgoingFrame, failure: Failure | None) -> None:
        if failure and failure.kind == "unkeyed":
            raise OSError(failure.reason)
        self.departed += 1
        self.broken += failure is not None


def _fitted(packets: FilePackets, device: Device) -> FilePackets:
    """Those packets, or shorter ones if they would not fit in one keying."""
    modem = device.sending
    mode, room = chosen_mode(modem.coding, modem.mode), device.longest_keying - device.txdelay

    def seconds(size: int) -> float:
        return burst_length(modem.config, size, mode) / modem.air_rate

    if seconds(packets.longest) > room:
        size = bisect.bisect(range(packets.longest), room, key=seconds) - 1
        if size < SMALLEST_PACKET:
            raise InputError(
                f"even the shortest packet takes {seconds(SMALLEST_PACKET):.1f} s, and "
                f"--tx-limit leaves {max(room, 0):.1f} s: raise that, or use a faster mode"
            )
        logging.getLogger("ncofdmim").info(f"cut the packets to {size} bytes, to fit --tx-limit")
        packets = packets.with_size(size)
    try:
        checked_payload(modem.config, bytes(packets.longest), mode)
    except InputError:
        raise InputError("the packets are too long for this Config: lower --packet-size") from None
    return packets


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
