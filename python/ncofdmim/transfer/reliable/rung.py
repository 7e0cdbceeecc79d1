"""One mode on the ladder: how long its link frames are, and how many of them should arrive.

The delivery ratio at a reported SNR is a weighted mean of a prior and of recent fates:

    p = (W p0 + sum of w_i a_i) / (W + sum of w_i)

The prior p0 is 1 if the mode works in white noise at that SNR, and otherwise 0. Its weight W is
small, and vanishes as fates come in: interference, fading and the partner's release can all prove
it wrong, and a trace of it would make a fast mode that is dead seem better than a slow one.

a_i is 1 if link frame i arrived, and its weight w_i falls with its age. An arrival says nothing
about a much lower SNR, nor a loss about a much higher one, so those are left out. That is how the
link follows a step in the SNR at once.
"""

import bisect
import collections
import math
from typing import NamedTuple

from ...config import Config
from ...frames.header import MAX_PAYLOAD
from ...frames.layout import MAX_BURST_SAMPLES
from ...frames.modes import Mode
from ...frames.shaping import DEFAULT_PADDING
from ...link.transmitter import burst_length

# Samples in the burst of a full link frame. Few, for an acknowledgement may wait behind it.
_FULL_SAMPLES = 50_000
# Bytes. A slow mode's full link frame has so many, to outweigh its overhead.
_LEAST_FULL_SIZE = 600
# Seconds. At audio rates this cuts both of those short, since the timers follow from it.
_LONGEST_SECONDS = 5
# In spite of that, a full link frame lasts so many empty ones, so that two thirds of it are data.
_LEAST_EMPTY_FRAMES = 3
# Bytes. A mode in which one keying cannot hold even these is not worth using.
_LEAST_DATA = 16

# The prior weighs as much as one short link frame, so that the first fate already tells.
_PRIOR_WEIGHT = 0.3
# It has vanished once the fates weigh this much, as the rare probes of a dead mode do.
_ENOUGH_WEIGHT = 1.5
# A fate weighs its link frame's share of a full one's air time, but at least this, so that an
# idle link still learns.
_LEAST_WEIGHT = 0.3
# The factor on a fate's weight for each later one. The mean so spans about 20 link frames.
_DECAY = 0.95
# Fates. An older one would have a tenth of its weight left.
_FATES_KEPT = 45
# A weight also falls by a factor of e in the air time of so many full link frames (10 s at
# 1 MS/s), so that an idle link, which sends no probes, returns to the prior.
_FORGETTING_LINK_FRAMES = 200
# dB. Reports of one and the same channel differ by up to this much.
_SAME_SNR_DB = 2


class Fate(NamedTuple):
    """What became of a link frame with `size` bytes of data."""

    rung: "Rung"
    size: int
    arrived: bool


class _Observation(NamedTuple):
    time: float
    snr_db: float
    weight: float
    arrived: bool


class Rung:
    """Sizes are those of a link frame's data, in bytes.

    Attributes:
        name: the mode's.
        least_snr_db: the peak SNR that it needs in white noise, with this Config.
        full_size: of a full link frame, which takes `full_seconds`. It is not above 0 if no burst
            of this mode can hold any data.
        empty_seconds: the air time of a link frame without data.
        least_turn_seconds: that of an empty link frame and a short one.
        bytes_per_second: in full link frames that all arrive.
    """

    def __init__(self, config: Config, mode: Mode, sample_rate: float, header_size: int) -> None:
        assert mode.ladder_snr_db is not None
        self._config, self._mode, self._sample_rate = config, mode, sample_rate
        self._header_size = header_size
        self.name = mode.name
        self.least_snr_db = (
            mode.ladder_snr_db + _tone_gain_db(Config.radio(), mode) - _tone_gain_db(config, mode)
        )
        self.empty_seconds = self.air_seconds(0)
        self.least_turn_seconds = self.empty_seconds + self.air_seconds(_LEAST_DATA)
        self.full_size = self._choose_full_size()
        self.full_seconds = self.air_seconds(self.full_size)
        self.bytes_per_second = self.full_size / self.full_seconds
        self._observations: collections.deque[_Observation] = collections.deque(maxlen=_FATES_KEPT)

    def air_seconds(self, size: int) -> float:
        samples = burst_length(self._config, self._header_size + size, self._mode)
        return (samples + DEFAULT_PADDING) / self._sample_rate

    def delivery_ratio(self, now: float, snr_db: float) -> float:
        """The share of link frames that should arrive while the partner reports this SNR."""
        total = arrived = 0.0
        forgetting_seconds = _FORGETTING_LINK_FRAMES * self.full_seconds
        for later, seen in enumerate(reversed(self._observations)):
            weight = seen.weight * _DECAY**later * math.exp((seen.time - now) / forgetting_seconds)
            if seen.arrived and seen.snr_db <= snr_db + _SAME_SNR_DB:
                arrived += weight
                total += weight
            elif not seen.arrived and seen.snr_db >= snr_db - _SAME_SNR_DB:
                total += weight
        prior_weight = _PRIOR_WEIGHT * max(1 - total / _ENOUGH_WEIGHT, 0)
        prior = 1 if snr_db >= self.least_snr_db else 0
        return (prior_weight * prior + arrived) / (prior_weight + total)

    def throughput(self, now: float, snr_db: float) -> float:
        """The bytes per second that should arrive."""
        return self.bytes_per_second * self.delivery_ratio(now, snr_db)

    def note(self, fate: Fate, now: float, snr_db: float) -> None:
        weight = max(self.air_seconds(fate.size) / self.full_seconds, _LEAST_WEIGHT)
        self._observations.append(_Observation(now, snr_db, weight, fate.arrived))

    def _choose_full_size(self) -> int:
        wanted = max(
            self.size_within(_FULL_SAMPLES / self._sample_rate),
            _LEAST_FULL_SIZE - self._header_size,
        )
        longest = max(_LONGEST_SECONDS, _LEAST_EMPTY_FRAMES * self.empty_seconds)
        return min(wanted, self.size_within(min(longest, MAX_BURST_SAMPLES / self._sample_rate)))

    def size_within(self, seconds: float) -> int:
        """The most data that a link frame of that air time holds, or -1 if none is so short."""
        sizes = range(MAX_PAYLOAD - self._header_size + 1)
        return bisect.bisect(sizes, seconds, key=self.air_seconds) - 1


def _tone_gain_db(config: Config, mode: Mode) -> float:
    """The SNR of one active tone in its bin, over that of the signal in the whole sample rate."""
    payload = mode.payload_config(config)
    return 10 * math.log10(payload.fft_len / payload.num_active)
