"""Which mode carries the most, from the reported SNR and from what has lately arrived."""

import bisect
import math
from collections.abc import Sequence

from ...checks import InputError
from ...config import Config
from ...frames.header import MAX_PAYLOAD
from ...frames.modes import BY_NAME, MODES
from ...frames.shaping import DEFAULT_PADDING
from ...link.transmitter import burst_length
from .link_frame import HEADER_SIZE

# A frame is short, for an acknowledgement waits behind it, but long beside its overhead.
_FRAME_SAMPLES, _LEAST_FRAME_BYTES = 50_000, 600
# The peak SNR in dB below which a mode is not worth a try, and the peak over the mean power.
_LEAST_SNR_DB = {"fast": 3.3, "normal": -2.6, "robust": -12.6, "far": -math.inf}
PAPR_DB = {"fast": 2.0, "normal": 2.0}
_FULL_WEIGHT, _LEAST_WEIGHT = 0.05, 0.01  # of one frame in the share that arrives
_FORGETTING_FRAMES = 230  # of a mode, over whose air time its losses fade
_AFTER_SILENCE, _LEAST_DELIVERY = 0.4, 0.1
_CAUTION = 0.1  # for a repeat, the share that arrives counts to this much higher a power
_DOUBT = 0.1  # of the share lost, for each frame whose fate is not yet known


class Rung:
    """One mode on the ladder.

    Attributes:
        frame_size: bytes in a full frame, which takes `frame_seconds`.
        bytes_per_second: of the stream, in full frames that all arrive.
    """

    def __init__(self, config: Config, name: str, sample_rate: float) -> None:
        self._config, self.name, self._sample_rate = config, name, sample_rate
        fitting = bisect.bisect(range(MAX_PAYLOAD), _FRAME_SAMPLES / sample_rate, key=self.seconds)
        self.frame_size = max(fitting - 1, _LEAST_FRAME_BYTES)
        self.frame_seconds = self.seconds(self.frame_size)
        self.bytes_per_second = (self.frame_size - HEADER_SIZE) / self.frame_seconds
        self._odds_of_loss = self._updated_at = 0.0

    def seconds(self, size: int) -> float:
        samples = burst_length(self._config, size, BY_NAME[self.name]) + DEFAULT_PADDING
        return samples / self._sample_rate

    def delivery(self, now: float) -> float:
        """The share that should arrive. Old losses fade, so that the mode is tried again."""
        age = (now - self._updated_at) / (_FORGETTING_FRAMES * self.frame_seconds)
        return 1 / (1 + self._odds_of_loss * math.exp(-max(age, 0)))

    def promise(self, now: float, in_flight: int) -> float:
        """Bytes a second. A doubtful mode gives way early: if it is dead, no report will come."""
        delivery = self.delivery(now)
        return self.bytes_per_second * delivery * (1 - _DOUBT * (1 - delivery)) ** in_flight

    def note(self, now: float, size: int, arrived: bool) -> None:
        weight = max(_FULL_WEIGHT * size / self.frame_size, _LEAST_WEIGHT)
        self._set(now, self.delivery(now) * (1 - weight) + weight * arrived)

    def note_silence(self, now: float) -> None:
        self._set(now, _AFTER_SILENCE * self.delivery(now))

    def _set(self, now: float, delivery: float) -> None:
        self._odds_of_loss, self._updated_at = 1 / max(delivery, _LEAST_DELIVERY) - 1, now


class Ladder:
    """The modes that a Config can carry, the fastest first."""

    def __init__(self, config: Config, sample_rate: float) -> None:
        names = [name for name in MODES if BY_NAME[name].suits(config)]
        if not names:
            raise InputError(f"this Config can carry none of the modes {', '.join(MODES)}")
        self.rungs = [Rung(config, name, sample_rate) for name in names]
        self.slowest = self.rungs[-1]

    def best(
        self, now: float, snr_db: float | None, in_flight: Sequence[Rung], is_repeat: bool
    ) -> Rung:
        """A repeat holds up all that came after it, so it goes by a surer mode."""
        if snr_db is None:
            return self.slowest
        possible = (rung for rung in self.rungs if snr_db >= _LEAST_SNR_DB[rung.name])
        return max(
            possible,
            key=lambda rung: (
                rung.promise(now, in_flight.count(rung))
                * rung.delivery(now) ** (_CAUTION * is_repeat)
            ),
            default=self.slowest,
        )
