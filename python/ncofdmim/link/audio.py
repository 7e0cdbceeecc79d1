"""Between a link's complex samples and the real audio of a sound card.

The audio is x(t) = Re(s(t) exp(2 pi j f t)), with the band's centre f. Moving it down by f gives
s(t) / 2 and a mirror image at -2 f, which the resampler's low-pass filter removes.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Complexes, Floats
from ..frames.bands import Band, audio_placement
from ..frames.upconversion import upconverted
from ..receiving.front_end import FrontEnd

# A VOX circuit keys within some 50 ms, and the rig then needs as long again.
LEAD_IN_SECONDS = 0.3
_LEAD_IN_RAMP_SECONDS = 0.01  # of a raised cosine, so that the tone does not click
_LEAD_IN_LEVEL = 0.7  # of the burst's peak, which is about the burst's RMS level


def audio_of(burst: Complexes, band: Band, audio_rate: float) -> Iterator[Floats]:
    """A burst (n,) at the link's rate, in pieces (m,) whose envelope has the burst's peak."""
    for piece in upconverted(burst, audio_placement(band, audio_rate)):
        yield piece.real


def lead_in(band: Band, audio_rate: float, peak: float, seconds: float) -> Floats:
    """(n,) a tone at the band's centre, which trips a VOX before a burst of that peak."""
    times = np.arange(round(seconds * audio_rate)) / audio_rate
    ramps = np.clip(np.minimum(times, seconds - times) / _LEAD_IN_RAMP_SECONDS, 0, 1)
    envelope = _LEAD_IN_LEVEL * peak * np.sin(np.pi / 2 * ramps) ** 2
    return np.asarray(envelope * np.sin(2 * np.pi * band.centre * times), np.float32)


class AudioFrontEnd:
    """Real audio to the link's samples."""

    def __init__(self, band: Band, audio_rate: float) -> None:
        self._front_end = FrontEnd(audio_placement(band, audio_rate), antennas=1)

    def push(self, audio: Floats) -> Complexes:
        """The link's samples (m,) for the next audio (n,)."""
        pieces = self._front_end.pieces((2 * audio[None]).astype(np.complex64))
        return np.concatenate([np.empty(0, np.complex64), *(piece[0] for piece in pieces)])
