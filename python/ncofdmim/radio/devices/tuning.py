"""What a command asks of a radio, what it gets, and the checks that every kind shares."""

import dataclasses
import math
from typing import Any

from ...checks import InputError
from ...frames.bands import Band
from ...link.audio import LEAD_IN_SECONDS
from .rigctl import Address

# The default transmit gain lies this far below the top of the range. That is about -15 dBm from a
# B200, which crosses a room, and does not harm a receiver even through a bare cable.
_DEFAULT_BACKOFF_DB = 30
_LOWEST_DEFAULT_SHARE = 0.3  # of the range, for radios whose range is hardly 30 dB

_TUNING_ERROR = 1e-3  # of the link's rate: a quarter of a subcarrier of Config.radio()
_HARMLESS_CLOCK_ERROR = 20e-6  # a fifth of what a receiver follows by itself


@dataclasses.dataclass(frozen=True)
class Keying:
    """How the transmitter behind a sound card is keyed.

    Attributes:
        rigctl: where Hamlib's rigctld listens. Without it, a tone trips the rig's VOX.
        txdelay: from keying to the first burst, in seconds.
        limit: the longest that rigctld holds it keyed, in seconds.
    """

    rigctl: Address | None = None
    txdelay: float = LEAD_IN_SECONDS
    limit: float = math.inf


@dataclasses.dataclass(frozen=True)
class Tuning:
    """One direction of a radio. Frequencies and rates are in Hz, the gain in dB.

    Attributes:
        kind: the module that opens it: "usrp", "soapy" or "sound_card".
        frequency, rate: the link's.
        sample_rate: the device's, if that is to be another.
        freq_offset: where the link is to lie in the device's samples.
        ppm: by how much the device's reference runs fast.
        band, keying: for a sound card.
    """

    kind: str
    arguments: str
    frequency: float
    rate: float
    sample_rate: float | None = None
    freq_offset: float = 0.0
    swap_iq: bool = False
    gain: float | None = None
    antenna: str | None = None
    lo_offset: float = 0.0
    subdev: str | None = None
    channels: tuple[int, ...] = (0,)
    clock_source: str | None = None
    ppm: float = 0.0
    band: Band | None = None
    keying: Keying = dataclasses.field(default_factory=Keying)

    @property
    def centre(self) -> float:
        """What to ask of the device, so that the link lies at `frequency` on the air."""
        return (self.frequency - self.freq_offset) / (1 + 1e-6 * self.ppm)

    @property
    def width(self) -> float:
        """Of the band around `centre` that holds the link."""
        return self.rate + 2 * abs(self.freq_offset)

    @property
    def first_channel(self) -> "Tuning":
        """For sending, while several channels receive."""
        return dataclasses.replace(self, channels=self.channels[:1])

    def check_band(self, bands: list[tuple[float, float]]) -> None:
        """A driver would take the nearest frequency that it has, and transmit there."""
        if bands and not any(low <= self.centre <= high for low, high in bands):
            ranges = " and ".join(f"{low:g} to {high:g}" for low, high in bands)
            raise InputError(
                f"--freq {self.centre:g} Hz is outside this radio's range, {ranges} Hz"
            )

    def check_tuned(self, tuned: float) -> None:
        if abs(tuned - self.centre) > _TUNING_ERROR * self.rate:
            advice = ": lower --lo-offset" if self.lo_offset else ": choose another --freq"
            raise InputError(
                f"the radio tuned to {tuned:.10g} Hz, not {self.centre:.10g} Hz{advice}"
            )

    def checked_gain(self, low: float, high: float, default: float) -> float:
        if self.gain is None:
            return default
        if not low <= self.gain <= high:
            raise InputError(
                f"a gain of {self.gain:g} dB is outside this radio's range, {low:g} to {high:g} dB"
            )
        return self.gain


def default_gain(low: float, high: float, *, transmits: bool) -> float:
    """In dB, for a radio with this range of gains."""
    if not transmits:
        return (low + high) / 2
    return max(high - _DEFAULT_BACKOFF_DB, low + _LOWEST_DEFAULT_SHARE * (high - low))


def checked_name(what: str, name: str, names: Any) -> str:
    if name not in names:
        raise InputError(f"this radio has no {what} {name!r}: {', '.join(names) or 'it has none'}")
    return name


@dataclasses.dataclass(frozen=True)
class Driver:
    """How a device's driver moves samples.

    Attributes:
        takes_bursts: it honours length tags and reports events. Otherwise it needs a steady stream.
        buffer_samples: of that stream, only whole buffers of so many leave.
        queue_samples: the most that it holds on their way out, or 0 if that is not known.
        reports_overflows: it is known to say so when it loses received samples.
        delay_seconds: from our transmitter through two such devices to our receiver, at most.
    """

    takes_bursts: bool = False
    buffer_samples: int = 1 << 15
    queue_samples: int = 0
    reports_overflows: bool = False
    delay_seconds: float = 0.2


@dataclasses.dataclass(frozen=True)
class Device:
    """An open direction of a radio.

    Attributes:
        block: GNU Radio's sink or source.
        ports: those of its stream ports that are ours. Any others are silent, or ignored.
        rate, link_rate: the device's as it reports it, and the link's.
        converter: a block that must come between a source and the receiver.
    """

    tuning: Tuning
    block: Any
    ports: tuple[int, ...]
    rate: float
    link_rate: float
    frequency: float
    gain: float
    driver: Driver
    converter: Any = None

    @property
    def samples_taken(self) -> int:
        """By a sink, so far."""
        return int(self.block.nitems_read(self.ports[0]))

    @property
    def samples_given(self) -> int:
        """By a source, so far."""
        return int(self.block.nitems_written(self.ports[0]))

    @property
    def placement(self) -> dict[str, Any]:
        """`Receiver`'s arguments for its samples, or for its converter's."""
        if self.tuning.band:
            return {"sample_rate": self.link_rate}
        true_rate = self.rate * (1 + 1e-6 * self.tuning.ppm)
        is_same = abs(true_rate / self.link_rate - 1) < _HARMLESS_CLOCK_ERROR
        return {
            "sample_rate": self.rate,
            "link_rate": self.rate if is_same else self.link_rate * self.rate / true_rate,
            "freq_offset": self.tuning.freq_offset,
            "swap_iq": self.tuning.swap_iq,
        }

    def settings(self) -> dict[str, Any]:
        """What the device made of our requests."""
        names = ("rate", "link_rate", "frequency", "gain")
        card = {"audio": self.tuning.arguments} if self.tuning.band else {}
        return {name: getattr(self, name) for name in names} | card
