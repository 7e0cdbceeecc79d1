"""GNU Radio's channel model, set in our units."""

import dataclasses
from typing import Any

from gnuradio import channels

from ...blocks.hf_channel import hf_channel
from ...blocks.support.pdus import post_done
from ...config import Config
from ...spec import ModemSpec
from .device import Device

# The model's signal comes out early, and its last samples never come.
EARLY_SAMPLES, HELD_SAMPLES = 3, 8


@dataclasses.dataclass(frozen=True)
class ChannelModel:
    """White noise, a frequency offset, and perhaps fading.

    Attributes:
        snr_db: signal power over noise power in the whole sample rate.
        cfo: frequency offset in subcarrier spacings.
        fading: a profile of `hf_channel`, if any.
        signal_power: the mean that is sent.
    """

    snr_db: float
    cfo: float = 0.0
    seed: int = 0
    fading: str | None = None
    signal_power: float = 1.0

    def open(self, modem: ModemSpec) -> Device:
        fading = [hf_channel(self.fading, modem.air_rate, seed=self.seed)] if self.fading else []
        return _Loop(modem, [*fading, self.block(modem.config)])

    def block(self, config: Config) -> Any:
        return channels.channel_model(
            noise_voltage=(self.signal_power * 10 ** (-self.snr_db / 10)) ** 0.5,
            frequency_offset=self.cfo / config.fft_len,
            epsilon=1.0,
            taps=[1.0],
            noise_seed=self.seed + 1,  # 0 would take the time of day
        )


class _Loop(Device):
    """From the transmitter to the receiver, as fast as the host can."""

    def __init__(self, modem: ModemSpec, path: list[Any]) -> None:
        super().__init__(modem)
        self._path = path

    def _connect_transmitter(self) -> None:
        self._flowgraph.connect(self._transmitter, *self._path)

    def _connect_receiver(self) -> None:
        self._flowgraph.connect(self._path[-1], self._receiver)

    def drain(self) -> bool:
        """The flowgraph then ends by itself, which flushes the receiver."""
        post_done(self._transmitter)
        return False
