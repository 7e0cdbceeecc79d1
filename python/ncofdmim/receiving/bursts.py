"""Bursts that are alike, as one batch: a call into NumPy costs as much as several symbols."""

from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Doubles, Indices
from .history import History


class Bursts(NamedTuple):
    """Where some bursts' symbols lie in a stretch of samples.

    Attributes:
        samples: (antennas, length).
        spans: (bursts, 2) each one's first sample, and the first that is not known.
        windows: (bursts, symbols) where each FFT window begins.
        frequencies: (bursts, symbols) the offset in each window, in cycles per sample.
    """

    samples: Complexes
    spans: Indices
    windows: Indices
    frequencies: Doubles

    def some(self, rows: list[int]) -> "Bursts":
        """Those bursts, in the same stretch of samples."""
        return Bursts(self.samples, self.spans[rows], self.windows[rows], self.frequencies[rows])

    def last_symbols(self, count: int) -> "Bursts":
        own = slice(-count, None)
        return self._replace(windows=self.windows[:, own], frequencies=self.frequencies[:, own])

    def only(self, index: int) -> "Bursts":
        """One burst, with just its own samples."""
        first, end = self.spans[index]
        own = slice(index, index + 1)
        return Bursts(
            self.samples[:, first:end],
            self.spans[own] - first,
            self.windows[own] - first,
            self.frequencies[own],
        )


def gather(
    history: History, starts: list[int], ends: list[int], windows: Indices, frequencies: list[float]
) -> Bursts:
    """From absolute sample indices, and `windows` (bursts or 1, symbols) within each burst."""
    first = min(starts)
    spans = np.array([starts, ends], np.int64).T - first
    placed = spans[:, :1] + windows
    offsets = np.repeat(np.array(frequencies)[:, None], placed.shape[1], axis=1)
    return Bursts(history.read(first, max(ends)), spans, placed, offsets)
