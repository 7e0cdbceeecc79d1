"""Watches the level of a radio's or a recording's samples.

A converter that clips gives its largest or its smallest code again and again. So clipping shows as
many values of I or Q that equal the extreme one, near a full scale of 1. Floats that merely pass 1,
as a simulation's or raw counts do, have no such rail.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats

# Seconds of samples for each level that is told: as often as a display is worth redrawing.
LEVEL_SECONDS = 0.25
# How far from 1 a rail may lie. Drivers scale 8 bits by 127 to 128, which gives 0.992 to 1.008.
_RAIL_TOLERANCE = 0.02
# A clean sine wave repeats its crest too, once it is rounded, but has many more values this close.
_SMOOTH_CREST = 1e-5
# The share of clipped values that matters: noise reaches it with its RMS 12 dB below the rail.
NOTABLE_CLIPPING = 1e-4
# Fewer values than this at an extreme may be chance, or a single impulse.
_FEWEST_CLIPPED = 10
# Floats that hold a 32-bit converter's raw counts stay below this.
IMPOSSIBLE_PEAK = 1e10


class AudioLevel(NamedTuple):
    """As `LevelMeter` has them, over `seconds`. A sine wave at full scale has a level of 0 dBFS."""

    level_db: float
    peak_db: float
    clipped_share: float
    seconds: float


class _Extreme:
    """The farthest value from 0 on one side, and how often it came if it may be a rail."""

    def __init__(self, sign: int) -> None:
        self._sign = sign
        self.magnitude, self.hits = 0.0, 0

    def add(self, values: Floats, farthest: float) -> None:
        magnitude = self._sign * farthest
        if magnitude > self.magnitude:
            self.magnitude, self.hits = magnitude, 0
        if magnitude == self.magnitude and abs(magnitude - 1) <= _RAIL_TOLERANCE:
            hits = int(np.count_nonzero(values == np.float32(farthest)))
            near = np.count_nonzero(self._sign * values > magnitude - _SMOOTH_CREST)
            self.hits += hits if 2 * hits > near else 0


class LevelMeter:
    """The power and the peak of the samples, and how often they clip. NaN counts as zero.

    Attributes:
        samples: so far.
    """

    def __init__(self) -> None:
        self.samples = self._values = 0
        self._energy = 0.0
        self._highest, self._lowest = _Extreme(+1), _Extreme(-1)

    def add(self, samples: Complexes | Floats) -> None:
        """Take samples (..., n), or real audio."""
        self.samples += samples.shape[-1]
        values = np.ascontiguousarray(samples).view(np.float32).ravel()
        self._values += values.size
        if math.isnan(highest := float(values.max(initial=0))):
            values = np.nan_to_num(values)
            highest = float(values.max())
        self._highest.add(values, highest)
        self._lowest.add(values, float(values.min(initial=0)))
        # Unlike `dot`, this starts no threads, and overflows to infinity without a warning.
        self._energy += float(np.einsum("i,i", values, values))

    @property
    def _peak(self) -> float:
        return max(self._highest.magnitude, self._lowest.magnitude)

    @property
    def level_db(self) -> float:
        """The mean power in dBFS, where a magnitude of 1 is 0 dB. Zeros give minus infinity."""
        return 10 * math.log10(2 * self._energy / self._values) if self._energy else -math.inf

    @property
    def peak_db(self) -> float:
        """The largest I or Q, in dBFS."""
        return 20 * math.log10(self._peak) if self._peak else -math.inf

    @property
    def is_impossible(self) -> bool:
        return self._peak > IMPOSSIBLE_PEAK

    @property
    def clipped_share(self) -> float:
        """Of the values of I and Q, or 0 if too few to matter or 1 is not their full scale."""
        clipped = self._highest.hits + self._lowest.hits
        share = clipped / max(self._values, 1)
        matters = share > NOTABLE_CLIPPING and clipped >= _FEWEST_CLIPPED
        return share if matters and self._peak <= 1 + _RAIL_TOLERANCE else 0.0

    def __str__(self) -> str:
        level = f"peaking at {self.peak_db:.0f} dBFS" if self._peak else "all zero"
        return f"{self.samples:,} samples ({level})"


class AudioMeter:
    """Measures real audio stretch by stretch. The link's samples would not show its clipping."""

    def __init__(self, audio_rate: float) -> None:
        self._meter, self._rate = LevelMeter(), audio_rate

    def add(self, audio: Floats) -> AudioLevel | None:
        """Take audio (n,), and give the level now and then."""
        self._meter.add(audio)
        return self.end_stretch() if self._meter.samples >= LEVEL_SECONDS * self._rate else None

    def end_stretch(self) -> AudioLevel:
        meter, self._meter = self._meter, LevelMeter()
        return AudioLevel(
            meter.level_db, meter.peak_db, meter.clipped_share, meter.samples / self._rate
        )
