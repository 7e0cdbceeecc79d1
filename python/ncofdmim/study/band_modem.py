"""One of our modes in a band, as a `Modem` of real audio."""

import dataclasses

import numpy as np

from ..arrays import Floats
from ..frames.bands import BAND_METHOD, Band, fits_in_audio
from ..frames.upconversion import upconverted
from ..phases.options import Options
from ..phases.registry import Method
from ..spec import ModemSpec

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

    @property
    def _spec(self) -> ModemSpec:
        return ModemSpec(
            self.band.config,
            method=self.method,
            mode=self.name,
            options=dataclasses.asdict(self.options),
            sample_rate=self.audio_rate,
            link_rate=self.band.link_rate,
            freq_offset=self.band.centre,
        )

    def send(self, payload: bytes) -> Floats:
        pieces = upconverted(self._spec.transmitter().burst(payload), self._spec.placement())
        return np.asarray(np.concatenate(list(pieces)).real, np.float32)

    def receive(self, audio: Floats) -> list[bytes]:
        receiver = self._spec.receiver()
        return [packet.payload for packet in receiver.push(audio) + receiver.flush()]
