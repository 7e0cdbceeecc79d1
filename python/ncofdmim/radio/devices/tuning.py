"""What is asked of one direction of an SDR, and the checks that every kind shares."""

import dataclasses
from typing import Any

from ...checks import InputError

# The default transmit gain lies this far below the top of the range. That is about -15 dBm from a
# B200, which crosses a room, and does not harm a receiver even through a bare cable.
_DEFAULT_BACKOFF_DB = 30
_LOWEST_DEFAULT_SHARE = 0.3  # of the range, for radios whose range is hardly 30 dB

_HARMLESS_ERROR = 1e-3  # of the link's rate: a quarter of a subcarrier of Config.radio()
_LARGEST_STEP = 1e3  # of a synthesiser, in Hz. A Lime's is some tens.


@dataclasses.dataclass(frozen=True)
class Tuning:
    """Frequencies and rates are in Hz, and the gain is in dB.

    Attributes:
        frequency, rate: the link's.
        sample_rate: the device's, if that is to be another.
        freq_offset: where the link is to lie in the device's samples.
        ppm: by how much the device's reference runs fast.
    """

    arguments: str
    frequency: float
    rate: float
    sample_rate: float | None = None
    freq_offset: float = 0.0
    gain: float | None = None
    antenna: str | None = None
    lo_offset: float = 0.0
    subdev: str | None = None
    channels: tuple[int, ...] = (0,)
    clock_source: str | None = None
    ppm: float = 0.0

    @property
    def centre(self) -> float:
        """What to ask of the device, so that the link lies at `frequency` on the air."""
        return (self.frequency - self.freq_offset) / (1 + 1e-6 * self.ppm)

    @property
    def width(self) -> float:
        """Of the band around `centre` that holds the link."""
        return self.rate + 2 * abs(self.freq_offset)

    def check_band(self, bands: list[tuple[float, float]], advice: str = "") -> None:
        """A driver would take the nearest frequency that it has, and transmit there."""
        if bands and not any(low <= self.centre <= high for low, high in bands):
            ranges = " and ".join(f"{low:g} to {high:g}" for low, high in bands)
            raise InputError(
                f"--freq {self.centre:g} Hz is outside this radio's range, {ranges} Hz{advice}"
            )

    def check_tuned(self, tuned: float) -> None:
        if abs(tuned - self.centre) > max(_HARMLESS_ERROR * self.rate, _LARGEST_STEP):
            advice = ": lower --lo-offset" if self.lo_offset else ": choose another --freq"
            raise InputError(
                f"the radio tuned to {tuned:.10g} Hz, not {self.centre:.10g} Hz{advice}"
            )

    def offset_when_at(self, tuned: float) -> float:
        """Where the link lies in the samples, given the synthesiser's nearest step to `centre`."""
        remainder = self.centre - tuned
        return self.freq_offset + (remainder if abs(remainder) > _HARMLESS_ERROR * self.rate else 0)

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
