"""An even sample of a stream, so that measuring it costs the same at any rate."""

import numpy as np

from ..arrays import Complexes
from .survey import SNIPPET

# In a quarter of a second they are 8 ms apart, so one falls in any 200-byte burst at 1 MS/s.
_MOST_SNIPPETS = 32


class Snippets:
    """Keeps evenly spaced snippets of a stretch, however it is cut and wherever it ends.

    They begin close together. Whenever there would be too many, every second one is dropped.

    Attributes:
        samples: in the stretch so far.
    """

    def __init__(self, antennas: int, longest: int) -> None:
        """The stretch has at most `longest` samples."""
        self._kept: Complexes = np.empty((antennas, _MOST_SNIPPETS, SNIPPET), np.complex64)
        # The last spacing, halved as often as it can be, so that a whole stretch fills every row.
        last = max(-(-longest // _MOST_SNIPPETS), SNIPPET)
        halvings = (last // SNIPPET).bit_length() - 1
        self._spacing = -(-last // (1 << halvings))
        self.samples = 0

    def add(self, samples: Complexes) -> None:
        """Take the next samples (antennas, n)."""
        first, end = self.samples, self.samples + samples.shape[1]
        while end > _MOST_SNIPPETS * self._spacing:
            self._spacing *= 2
            if first:
                self._kept[:, : _MOST_SNIPPETS // 2] = self._kept[:, ::2]
        spacing = self._spacing
        row, within = divmod(first, spacing)
        if 0 < within < SNIPPET:  # The rest of a row that an earlier call began.
            rest = samples[:, : SNIPPET - within]
            self._kept[:, row, within : within + rest.shape[1]] = rest
        row, start = (row + 1, spacing - within) if within else (row, 0)
        if (whole := (samples.shape[1] - start) // spacing) > 0:
            rows = samples[:, start : start + whole * spacing].reshape(len(samples), whole, spacing)
            self._kept[:, row : row + whole] = rows[:, :, :SNIPPET]
            row, start = row + whole, start + whole * spacing
        if start < samples.shape[1]:
            last = samples[:, start : start + SNIPPET]
            self._kept[:, row, : last.shape[1]] = last
        self.samples = end

    def whole(self) -> Complexes:
        """(antennas, count, SNIPPET) those that are complete."""
        return self._kept[:, : (self.samples - SNIPPET) // self._spacing + 1]
