"""GNU Radio's channel model, set in our units."""

import dataclasses
from typing import Any

from gnuradio import channels

from ...blocks.hf_channel import hf_channel
from ...config import Config

# The model's signal comes out early, and its last samples never come.
EARLY_SAMPLES, HELD_SAMPLES = 3, 8


@dataclasses.dataclass(frozen=True)
class Channel:
    """White noise, a frequency offset, and perhaps fading.

    Attributes:
        snr_db: signal power over noise power in the whole sample rate.
        cfo: frequency offset in subcarrier spacings.
        fading, rate: a profile of `hf_channel`, if any, and the sample rate for it in Hz.
    """

    snr_db: float
    cfo: float = 0.0
    seed: int = 0
    fading: str | None = None
    rate: float = 1.0

    def blocks(self, config: Config, signal_power: float) -> list[Any]:
        fading = [hf_channel(self.fading, self.rate, seed=self.seed)] if self.fading else []
        return [*fading, self.block(config, signal_power)]

    def block(self, config: Config, signal_power: float) -> Any:
        return channels.channel_model(
            noise_voltage=(signal_power * 10 ** (-self.snr_db / 10)) ** 0.5,
            frequency_offset=self.cfo / config.fft_len,
            epsilon=1.0,
            taps=[1.0],
            noise_seed=self.seed + 1,  # 0 would take the time of day
        )
