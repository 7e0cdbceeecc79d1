"""Rate adaptation: which mode carries the most, from the reported SNR and from recent losses.

The SNR that the partner reports rules out the modes that cannot work. Of the others, the one with
the highest expected throughput is taken:

    throughput = R p (1 - d (1 - p))^n

R is the mode's rate, p its delivery ratio, n the number of its link frames in flight, and d is
_DOUBT. The last factor makes a doubtful mode give way early, for if it is dead, no acknowledgement
will come to say so.

p is an exponentially weighted moving average of the link frames' fates. No probes are sent.
Instead the odds of a loss, (1 - p) / p, decay with time, so that a mode that was left is tried
again.
"""

import bisect
import math
from collections.abc import Sequence

from ...checks import InputError
from ...config import Config
from ...frames.header import MAX_PAYLOAD
from ...frames.modes import TABLE, Mode
from ...frames.shaping import DEFAULT_PADDING
from ...link.transmitter import burst_length
from .link_frame import LINK_HEADER_SIZE

# Samples in the burst of a full link frame. Few, for an acknowledgement may wait behind it.
_FULL_SAMPLES = 50_000
# Bytes. A slow mode's full link frame has so many however long they take, to outweigh its overhead.
_LEAST_FULL_SIZE = 600

# The weight of a full link frame in the delivery ratio, which so spans about 20 of them.
_FULL_WEIGHT = 0.05
# A shorter one says less and weighs less, but at least this, so that an idle link still learns.
_LEAST_WEIGHT = 0.01
# The odds of a loss fall by a factor of e in the air time of so many full link frames. That is long
# beside the average's span, so that little time goes into retrying a mode that does not work.
_FORGETTING_LINK_FRAMES = 230
# The factor on the delivery ratio of a mode in which the partner has stopped answering.
_SILENCE_PENALTY = 0.4
# The delivery ratio's floor. It bounds the time for which a mode is shunned.
_LEAST_DELIVERY_RATIO = 0.1
# For a repeat, the throughput is multiplied by p to this power, so that a near tie goes safely.
_REPEAT_CAUTION = 0.1
# The part of the loss ratio, 1 - p, that each link frame in flight takes off the throughput.
_DOUBT = 0.1


class Rung:
    """One mode on the ladder, and how it has lately done.

    Attributes:
        name, ladder_snr_db: the mode's.
        full_size: bytes in a full link frame, which takes `full_seconds`.
        bytes_per_second: of the stream, in full link frames that all arrive.
    """

    def __init__(self, config: Config, mode: Mode, sample_rate: float) -> None:
        assert mode.ladder_snr_db is not None
        self._config, self._mode, self._sample_rate = config, mode, sample_rate
        self.name, self.ladder_snr_db = mode.name, mode.ladder_snr_db
        first_too_long = bisect.bisect(
            range(MAX_PAYLOAD), _FULL_SAMPLES / sample_rate, key=self.air_seconds
        )
        self.full_size = max(first_too_long - 1, _LEAST_FULL_SIZE)
        self.full_seconds = self.air_seconds(self.full_size)
        self.bytes_per_second = (self.full_size - LINK_HEADER_SIZE) / self.full_seconds
        self._odds_of_loss = 0.0
        self._updated_at = 0.0

    def air_seconds(self, size: int) -> float:
        """The air time of a link frame of `size` bytes."""
        samples = burst_length(self._config, size, self._mode) + DEFAULT_PADDING
        return samples / self._sample_rate

    def delivery_ratio(self, now: float) -> float:
        """The share of link frames that should arrive."""
        age = (now - self._updated_at) / (_FORGETTING_LINK_FRAMES * self.full_seconds)
        return 1 / (1 + self._odds_of_loss * math.exp(-max(age, 0)))

    def expected_throughput(self, now: float, *, in_flight: int) -> float:
        """In bytes a second."""
        ratio = self.delivery_ratio(now)
        return self.bytes_per_second * ratio * (1 - _DOUBT * (1 - ratio)) ** in_flight

    def note_outcome(self, now: float, *, size: int, arrived: bool) -> None:
        """Learn from the fate of a link frame of `size` bytes."""
        weight = max(_FULL_WEIGHT * size / self.full_size, _LEAST_WEIGHT)
        self._set_delivery_ratio(now, self.delivery_ratio(now) * (1 - weight) + weight * arrived)

    def note_silence(self, now: float) -> None:
        """Learn that the partner has stopped answering this mode."""
        self._set_delivery_ratio(now, _SILENCE_PENALTY * self.delivery_ratio(now))

    def _set_delivery_ratio(self, now: float, ratio: float) -> None:
        self._odds_of_loss = 1 / max(ratio, _LEAST_DELIVERY_RATIO) - 1
        self._updated_at = now


class Ladder:
    """The modes among which the link chooses: those with a `ladder_snr_db` that suit the Config.

    Attributes:
        fastest: the rung with the highest rate.
        fallback: the rung that needs the least SNR. It serves whenever the channel is unknown.
    """

    def __init__(self, config: Config, sample_rate: float) -> None:
        modes = [mode for mode in TABLE if mode.ladder_snr_db is not None]
        self._rungs = [Rung(config, mode, sample_rate) for mode in modes if mode.suits(config)]
        if not self._rungs:
            names = ", ".join(mode.name for mode in modes)
            raise InputError(f"this Config can carry none of the modes {names}")
        self.fastest = max(self._rungs, key=lambda rung: rung.bytes_per_second)
        self.fallback = min(self._rungs, key=lambda rung: rung.ladder_snr_db)

    def best(
        self, now: float, *, snr_db: float | None, in_flight: Sequence[Rung], is_repeat: bool
    ) -> Rung:
        """The rung for the next link frame.

        Args:
            snr_db: the peak SNR that the partner reports.
            in_flight: the rung of each link frame with data whose fate is not yet known.
            is_repeat: lost bytes are next. They hold up all later ones, so they go more safely.
        """
        if snr_db is None:
            return self.fallback

        def merit(rung: Rung) -> float:
            throughput = rung.expected_throughput(now, in_flight=in_flight.count(rung))
            if is_repeat:
                return throughput * math.pow(rung.delivery_ratio(now), _REPEAT_CAUTION)
            return throughput

        possible = [rung for rung in self._rungs if snr_db >= rung.ladder_snr_db]
        return max(possible, key=merit, default=self.fallback)
