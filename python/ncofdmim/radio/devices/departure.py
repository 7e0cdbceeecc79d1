"""Tells when the last burst has left a radio, which may hold seconds of samples."""

from typing import Any, Protocol

from .gap_filler import gap_filler
from .tuning import Device

SETTLING_SECONDS = 0.5
# What a USRP that acknowledges nothing is taken to hold.
_USRP_BUFFER_SAMPLES = 1 << 19
# A HackRF's driver holds 15 buffers of 2^17 samples, and its library 4 more.
_DRIVER_BUFFER_SAMPLES = 20 << 17


class Departure(Protocol):
    def has_left(self, now: float) -> bool:
        """Ask again and again, once every burst has been written. `now` is in seconds."""


class Acknowledgements:
    """Waits for as long as a USRP goes on acknowledging bursts."""

    def __init__(self, device: Device, transmitter: Any) -> None:
        self._device, self._transmitter = device, transmitter
        self._acknowledged = -1
        self._heard_at = 0.0

    def has_left(self, now: float) -> bool:
        stats, written = self._transmitter.stats(), self._transmitter.nitems_written(0)
        if self._device.block.nitems_read(0) < written:
            return False
        if stats["acknowledged"] >= stats["sent"]:
            return True
        if stats["acknowledged"] != self._acknowledged:
            self._acknowledged, self._heard_at = stats["acknowledged"], now
        # Bursts are alike but for a shorter last one, so none is twice the mean.
        awaited = max(2 * written / stats["sent"], min(_USRP_BUFFER_SAMPLES, written))
        return bool(now > self._heard_at + awaited / self._device.rate + SETTLING_SECONDS)


class Flush:
    """Waits until zeros have pushed the bursts through a driver's buffers."""

    def __init__(self, device: Device, transmitter: Any, filler: gap_filler) -> None:
        self._device, self._transmitter, self._filler = device, transmitter, filler

    def has_left(self, now: float) -> bool:
        if self._filler.nitems_read(0) < self._transmitter.nitems_written(0):
            return False
        taken = self._device.block.nitems_read(self._device.ports[0])
        return bool(taken > self._filler.busy_until + _DRIVER_BUFFER_SAMPLES)
