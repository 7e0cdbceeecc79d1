"""One of our modes in a band, as a `Modem` of real audio."""

import dataclasses

import numpy as np

from ..arrays import Floats
from ..frames.bands import BAND_METHOD, Band, audio_placement, fits_in_audio
from ..frames.upconversion import upconverted
from ..link.receiver import Receiver
from ..link.transmitter import Transmitter
from ..phases.options import Options
from ..phases.registry import Method

# In Hz. The lowest multiple of it that holds the band is the quickest to simulate.
_BASE_RATE = 8000


@dataclasses.dataclass(frozen=True)
class BandModem:
    band: Band
    name: str  # of the mode
    size: int
    method: Method = BAND_METHOD
    options: Options = dataclasses.field(default_factory=Options)

    @property
    def audio_rate(self) -> int:
        rate = _BASE_RATE
        while not fits_in_audio(self.band, rate):
            rate += _BASE_RATE
        return rate

    def send(self, payload: bytes) -> Floats:
        options = dataclasses.asdict(self.options)
        burst = Transmitter(self.band.config, self.method, mode=self.name, **options).burst(payload)
        pieces = upconverted(burst, audio_placement(self.band, self.audio_rate))
        return np.asarray(np.concatenate(list(pieces)).real, np.float32)

    def receive(self, audio: Floats) -> list[bytes]:
        band = self.band
        receiver = Receiver(
            band.config,
            sample_rate=self.audio_rate,
            link_rate=band.link_rate,
            freq_offset=band.centre,
        )
        return [packet.payload for packet in receiver.push(audio) + receiver.flush()]
