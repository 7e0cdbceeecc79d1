"""The table of bands: links that fit a sound card, each with its Config, rate and centre."""

import dataclasses
from types import MappingProxyType

from ..checks import InputError, checked_choice, checked_float
from ..config import Config, checked_config
from .placement import Placement, band_edge

DEFAULT_AUDIO_RATE = 48000  # in Hz: the one rate that every sound card has
# What the commands send in a band. No older receiver knows of bands, so it is the best we have.
BAND_METHOD, BAND_MODE = "flat", "normal"


@dataclasses.dataclass(frozen=True)
class Band:
    """A link in real audio: x(t) = Re(s(t) exp(2 pi j centre t)), where s is the complex link.

    Args:
        link_rate: the link's sample rate, in Hz.
        centre: the audio frequency of its bin 0, in Hz.
    """

    config: Config
    link_rate: float
    centre: float

    def __post_init__(self) -> None:
        checked_config(self.config)
        checked_float("link_rate", self.link_rate, 1e-3)
        if checked_float("centre", self.centre) <= self.width / 2:
            raise InputError(
                f"a band that is {self.width:g} Hz wide needs a centre above {self.width / 2:g} Hz"
            )

    @property
    def width(self) -> float:
        """From the lowest subcarrier to the highest, in Hz."""
        return 2 * band_edge(self.config) * self.link_rate


BANDS = MappingProxyType(
    {
        "hf": Band(Config.radio(), link_rate=4000, centre=1500),
        "hf500": Band(
            Config(2, 16, 3, fft_len=64, cp_len=8, interleaved=True, dc_gap=True),
            link_rate=880,
            centre=1500,
        ),
        "room": Band(
            Config(128, 16, 3, fft_len=4096, cp_len=1024, interleaved=True, dc_gap=True),
            link_rate=12000,
            centre=4500,
        ),
    }
)


def checked_band(band: Band | str) -> Band:
    """A `Band`, or the name of one."""
    return band if isinstance(band, Band) else BANDS[checked_choice("band", band, BANDS)]


def fits_in_audio(band: Band, audio_rate: float) -> bool:
    return band.centre + band.width / 2 < audio_rate / 2


def audio_placement(band: Band, audio_rate: float) -> Placement:
    """Where the band lies in real audio of that rate, in Hz."""
    if not fits_in_audio(band, checked_float("audio_rate", audio_rate, 1)):
        raise InputError(
            f"audio at {audio_rate:g} S/s cannot hold this band, which reaches "
            f"{band.centre + band.width / 2:g} Hz: use a rate of over twice that"
        )
    return Placement(band.config, audio_rate, band.link_rate, band.centre)
