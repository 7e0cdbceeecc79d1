"""The options for a radio or a sound card. Each class is a section of --help."""

import dataclasses

import click

from ...frames.bands import BAND_METHOD, BAND_MODE, BANDS
from ...frames.placement import DEFAULT_RATE
from ...keying.ptt import DEFAULT_LIMIT_SECONDS, INPUTS, LIMITS_SECONDS, TXDELAYS_SECONDS
from ...keying.rigctl import Address
from ...link.audio import LEAD_IN_SECONDS
from .options import field
from .types import Channels, Hertz, HostAndPort, Number

_GAIN, _FREQUENCY, _RATE = Number(-100, 200), Hertz(0, 1e12), Hertz(1, 1e10)


@dataclasses.dataclass(frozen=True)
class BandOption:
    band: str | None = field(
        click.Choice(list(BANDS)),
        "BAND",
        f"One of {', '.join(BANDS)}. It sets the Config, the link's rate and the audio centre, "
        f"and makes {BAND_METHOD} and {BAND_MODE} the defaults.",
    )


@dataclasses.dataclass(frozen=True)
class SoundCardOptions:
    audio: str | None = field(
        str, "DEVICE", "Use a sound card, such as default. `ncofdmim doctor` lists them."
    )
    audio_in: str | None = field(
        str, "DEVICE", "The sound device to record on, if not that of --audio."
    )
    audio_out: str | None = field(
        str, "DEVICE", "The sound device to play on, if not that of --audio."
    )
    audio_channel: str | None = field(
        click.Choice(["left", "right"]), "SIDE", "Use only the left or right side of a stereo card."
    )
    rigctl: Address | None = field(  # noqa: RUF009 - It is a dataclass's field.
        HostAndPort(),
        None,
        "Key the radio through Hamlib's rigctld. Without it, a tone trips the VOX.",
    )
    ptt: str | None = field(
        click.Choice(INPUTS),
        "INPUT",
        "The input on which --rigctl keys the radio: mic or data. Many Kenwoods need data.",
    )
    txdelay: float = field(
        Number(*TXDELAYS_SECONDS),
        "SECONDS",
        "The time from keying the radio to the first burst.",
        LEAD_IN_SECONDS,
    )
    tx_limit: float = field(
        Number(*LIMITS_SECONDS),
        "SECONDS",
        "The longest that the radio stays keyed. A longer transmission pauses.",
        DEFAULT_LIMIT_SECONDS,
    )


@dataclasses.dataclass(frozen=True)
class SdrOptions:
    usrp: str | None = field(
        str, "ARGS", "Use the USRP that has these UHD device arguments, such as type=b200."
    )
    soapy: str | None = field(str, "ARGS", "Use a SoapySDR device, such as driver=rtlsdr.")
    freq: float | None = field(_FREQUENCY, None, "The link's centre frequency, such as 915M.")
    rx_freq: float | None = field(
        _FREQUENCY, None, "The frequency to receive on, for full duplex: the other end's --freq."
    )
    gain: float | None = field(
        _GAIN,
        "DB",
        "The radio's gain. [default: about 30 dB below full power to send, and the middle of its "
        "range to receive] For a sound card, the level of the peaks in dBFS. [default: -12]",
    )
    rx_gain: float | None = field(
        _GAIN, "DB", "The gain to receive with. --gain is then for sending."
    )
    antenna: str | None = field(str, "NAME", "The antenna port, such as TX/RX.")
    rx_antenna: str | None = field(str, "NAME", "The antenna port to receive on.")
    channel: tuple[int, ...] = field(
        Channels(), None, "The radio's channel. 0,1 receives on both.", "0"
    )
    lo_offset: float = field(
        Hertz(-1e9, 1e9),
        None,
        "Tune a USRP's local oscillator this far from the link, to keep its leakage out of the "
        "band.",
        0.0,
    )
    subdev: str | None = field(str, "SPEC", "The daughterboard and front end, such as A:B.")
    clock_source: str | None = field(
        str, "NAME", "The radio's frequency reference, such as external or gpsdo."
    )
    ppm: float = field(
        Number(-500, 500),
        None,
        "The error of the radio's oscillator in ppm, positive if it runs fast.",
        0.0,
    )


@dataclasses.dataclass(frozen=True)
class RateOptions:
    rate: float = field(
        _RATE,
        None,
        "The link's sample rate, which both ends must share. With the default Config, the signal "
        "is half as wide.",
        DEFAULT_RATE,
    )
    sample_rate: float | None = field(
        _RATE,
        None,
        "The sample rate of the radio, sound card or recording, if it differs from the link's.",
    )
    freq_offset: float | None = field(
        Hertz(-1e10, 1e10),
        None,
        "The link's offset from the centre of the radio's or the recording's spectrum.",
    )
    swap_iq: bool = field(
        bool, None, "Swap I and Q, for a radio or recording whose spectrum is mirrored.", False
    )
