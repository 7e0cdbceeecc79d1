"""Watches the level of a radio's or a recording's samples."""

import math

import numpy as np

from ..arrays import Complexes

# An 8-bit converter's last step, and the rounding of a float at full scale.
_NEAR_FULL_SCALE, _PAST_FULL_SCALE = 0.992, 1.001
_CLIPPED_SHARE, _FEWEST_CLIPPED = 1e-4, 10
# Floats that hold a 32-bit converter's raw counts stay below this.
_IMPOSSIBLE = 1e10


class LevelMeter:
    """The peak of the samples, and how often they reach full scale.

    Attributes:
        samples: so far.
    """

    def __init__(self) -> None:
        self.samples = self._at_full_scale = 0
        self._peak = 0.0

    def add(self, samples: Complexes) -> None:
        """Take samples (..., n)."""
        self.samples += samples.shape[-1]
        parts = np.abs(np.ascontiguousarray(samples).view(np.float32)).ravel()
        with np.errstate(invalid="ignore"):
            peak = float(np.fmax.reduce(parts, initial=0))
            if _NEAR_FULL_SCALE <= peak <= _PAST_FULL_SCALE:
                self._at_full_scale += np.count_nonzero(parts >= _NEAR_FULL_SCALE)
        self._peak = max(self._peak, peak)

    @property
    def is_impossible(self) -> bool:
        return self._peak > _IMPOSSIBLE

    @property
    def clipped_share(self) -> float:
        """Of the values of I and Q, or 0 if too few to matter or 1 is not their full scale."""
        share = self._at_full_scale / max(2 * self.samples, 1)
        matters = share > _CLIPPED_SHARE and self._at_full_scale >= _FEWEST_CLIPPED
        return share if matters and self._peak <= _PAST_FULL_SCALE else 0.0

    def __str__(self) -> str:
        level = f"peaking at {20 * math.log10(self._peak):.0f} dBFS" if self._peak else "all zero"
        return f"{self.samples:,} samples ({level})"
