"""Tells when the last burst has left a radio, which may hold seconds of samples."""

from typing import Any, Protocol

from .gap_filler import gap_filler
from .keyed_audio import keyed_audio
from .tuning import Device
from .upconverter import upconverter

# For the cable, the radio's own buffers and its filters.
SETTLING_SECONDS = 0.5
# What a USRP that acknowledges nothing is taken to hold.
_USRP_BUFFER_SAMPLES = 1 << 19


class Departure(Protocol):
    def has_left(self, now: float) -> bool:
        """Ask again and again, once the transmitter has sent every burst. `now` is in seconds."""


class Acknowledgements:
    """Waits for as long as a USRP goes on acknowledging bursts."""

    def __init__(self, device: Device, transmitter: Any, feed: upconverter) -> None:
        self._device, self._transmitter, self._feed = device, transmitter, feed
        self._counts = (-1, -1)
        self._heard_at = 0.0

    def has_left(self, now: float) -> bool:
        stats, feed = self._transmitter.stats(), self._feed
        if feed.bursts < stats["sent"] or self._device.samples_taken < feed.written:
            return False
        if stats["acknowledged"] >= stats["sent"]:
            return True
        if (counts := (stats["acknowledged"], stats["sent"])) != self._counts:
            self._counts, self._heard_at = counts, now
        # Bursts are alike but for a shorter last one, so none is twice the mean.
        awaited = max(2 * feed.written / stats["sent"], min(_USRP_BUFFER_SAMPLES, feed.written))
        return bool(now > self._heard_at + awaited / self._device.rate + SETTLING_SECONDS)


class AirTime:
    """Waits until the bursts have had their time on the air, however many the driver accepted.

    Where the driver's queue is known, zeros must also have pushed them through it. That never
    happens once a cable is out.
    """

    def __init__(self, device: Device, transmitter: Any, feed: gap_filler) -> None:
        self._device, self._transmitter, self._feed = device, transmitter, feed

    def has_left(self, now: float) -> bool:
        device, feed = self._device, self._feed
        return bool(
            feed.bursts == self._transmitter.stats()["sent"]
            and device.samples_taken > feed.busy_samples + device.driver.queue_samples
            and now > feed.busy_until + SETTLING_SECONDS
        )


class Released:
    """Waits until a sound card has played the bursts, and their transmitter has been released."""

    def __init__(self, transmitter: Any, feed: keyed_audio) -> None:
        self._transmitter, self._feed = transmitter, feed

    def has_left(self, now: float) -> bool:
        is_written = self._feed.bursts == self._transmitter.stats()["sent"]
        return bool(is_written and self._feed.keyer.keyed_at is None)
