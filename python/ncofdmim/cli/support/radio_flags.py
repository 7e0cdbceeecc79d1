"""From the options for a radio to the descriptions of a modem and a device."""

import dataclasses
from typing import TYPE_CHECKING

import click

from ...config import Config
from ...frames.bands import BAND_METHOD, BANDS, DEFAULT_AUDIO_RATE, Band
from ...keying.ptt import Keying
from ...spec import ModemSpec
from .options import names_in, refuse
from .radio_options import BandOption, RateOptions, SdrOptions, SoundCardOptions

if TYPE_CHECKING:
    from ...radio.devices.device import DeviceSpec

A_RADIO = "--usrp or --soapy ARGS with --freq HZ, or --audio DEVICE with --band"
# Options that only some commands have.
TWO_WAY = ("audio_in", "audio_out", "rx_gain", "rx_antenna")
KEYING = ("rigctl", "ptt", "txdelay", "tx_limit")
_LOWEST_USRP_RATE = 200e3  # in Hz: every USRP has it


@dataclasses.dataclass(frozen=True)
class RadioFlags(RateOptions, SdrOptions, SoundCardOptions, BandOption):
    def __post_init__(self) -> None:
        if self.band:
            refuse(["config", "rate"], "is set by --band: drop one of them")
        if not self._has_sound_card:
            refuse(
                names_in(SoundCardOptions), "is for a radio behind a sound card: it needs --audio"
            )
        self.refuse_without_radio(names_in(SdrOptions))

    @property
    def _has_sound_card(self) -> bool:
        return any(name is not None for name in (self.audio, self.audio_in, self.audio_out))

    @property
    def has_radio(self) -> bool:
        return self._has_sound_card or self.usrp is not None or self.soapy is not None

    @property
    def link_rate(self) -> float:
        return BANDS[self.band].link_rate if self.band else self.rate

    def refuse_without_radio(self, names: list[str]) -> None:
        if not self.has_radio:
            refuse(names, "needs --usrp or --soapy")

    def modem(self, config: Config) -> ModemSpec:
        """At the link's rate, and with our best phase selector. A band replaces the Config."""
        config, rate = BANDS[self.band].config if self.band else config, self.link_rate
        return ModemSpec(config, rate, rate, swap_iq=self.swap_iq, method=BAND_METHOD)

    def audio_band(self, what: str) -> Band:
        """For real audio, in which --freq-offset moves the band's centre."""
        if not self.band:
            raise click.UsageError(f"{what} needs --band, one of {', '.join(BANDS)}")
        refuse(["swap_iq"], "is for I and Q, and audio has neither")
        band = BANDS[self.band]
        return dataclasses.replace(band, centre=band.centre + (self.freq_offset or 0))

    def device(
        self, *, transmits: bool = True, receives: bool = True, takes_turns: bool = False
    ) -> "DeviceSpec":
        """With `takes_turns`, a USRP receives on the port that it sends on."""
        if self._has_sound_card:
            return self._sound_card(transmits, receives)
        return self._sdr(transmits, receives, takes_turns)

    def _sound_card(self, transmits: bool, receives: bool) -> "DeviceSpec":
        from ...radio.devices.sound_card import DEFAULT_LEVEL_DB, SoundCard

        others = [name for name in names_in(SdrOptions) if name != "gain"]
        refuse(others, "is for a radio, not a sound card")
        if not transmits:
            refuse(["gain"], "is the level to send at: set the input's volume in the mixer")
        if not self.rigctl:
            refuse(["ptt"], "is for --rigctl: with VOX, the rig chooses its input")
        band = self.audio_band("a sound card")
        output, input_ = self.audio_out or self.audio, self.audio_in or self.audio
        if output is None or input_ is None:
            raise click.UsageError("give --audio, or both --audio-in and --audio-out")
        return SoundCard(
            band,
            output=output if transmits else None,
            input=input_ if receives else None,
            rate=round(self.sample_rate or DEFAULT_AUDIO_RATE),
            level_db=DEFAULT_LEVEL_DB if self.gain is None else self.gain,
            channel=self.audio_channel,
            keying=Keying(self.rigctl, self.ptt, self.txdelay, self.tx_limit),
        )

    def _sdr(self, transmits: bool, receives: bool, takes_turns: bool) -> "DeviceSpec":
        from ...radio.devices.sdr import SdrSpec
        from ...radio.devices.tuning import Tuning

        if self.usrp is not None:  # Loading a driver is slow, so only one is.
            from ...radio.devices.usrp import Usrp as driver

            refuse(["soapy"], "and --usrp each name a radio: give one")
            flag, arguments, needed, example, library = "--usrp", self.usrp, "=", "type=b200", "UHD"
        else:
            from ...radio.devices.soapy import Soapy as driver  # type: ignore[assignment]

            refuse(["lo_offset"], "is for a USRP: tune aside with --freq-offset")
            flag, arguments, needed = "--soapy", self.soapy or "", "driver="
            example, library = "driver=rtlsdr", "SoapySDR"
        if needed not in arguments:
            raise click.UsageError(
                f"{flag} needs device arguments, such as {example}: without any, {library} "
                "searches the network and takes the first radio that answers"
            )
        if self.freq is None:
            raise click.UsageError(f"{flag} needs --freq, such as --freq 915M")
        # A USRP would otherwise run a band's link at its lowest rate.
        usual_rate = _LOWEST_USRP_RATE if self.band and self.usrp else None
        tx = rx = Tuning(
            arguments,
            self.freq,
            self.link_rate,
            sample_rate=self.sample_rate or usual_rate,
            freq_offset=self.freq_offset or 0.0,
            gain=self.gain,
            antenna=self.antenna,
            lo_offset=self.lo_offset,
            subdev=self.subdev,
            channels=self.channel,
            clock_source=self.clock_source,
            ppm=self.ppm,
        )
        if transmits:
            has_one_port = self.usrp and takes_turns and len(self.channel) == 1
            antenna = self.rx_antenna or ((self.antenna or "TX/RX") if has_one_port else None)
            frequency = self.freq if self.rx_freq is None else self.rx_freq
            rx = dataclasses.replace(rx, frequency=frequency, gain=self.rx_gain, antenna=antenna)
            tx = dataclasses.replace(tx, channels=self.channel[:1])
        return SdrSpec(driver, tx if transmits else None, rx if receives else None)
