"""The recent part of an endless stream of samples."""

import numpy as np

from ..arrays import Complexes

# Larger samples would overflow float32 once they are transformed and squared.
_LARGEST = 1e12


class History:
    """Samples by their absolute index. Those that are not finite are kept as zeros.

    Attributes:
        end: the number of samples so far.
    """

    def __init__(self) -> None:
        self._buffer: Complexes = np.empty(0, np.complex64)
        self._base = 0
        self.end = 0

    def append(self, samples: Complexes, keep_from: int) -> None:
        """Add samples. Those before index `keep_from` may be forgotten."""
        if self.end - self._base + samples.size > self._buffer.size:
            keep_from = min(max(keep_from, self._base), self.end)
            kept = self._buffer[keep_from - self._base : self.end - self._base]
            if 3 * (kept.size + samples.size) > 2 * self._buffer.size:
                self._buffer = np.empty(2 * (kept.size + samples.size), np.complex64)
            self._buffer[: kept.size] = kept
            self._base = keep_from
        new = self._buffer[self.end - self._base :][: samples.size]
        new[:] = samples
        parts = new.view(np.float32)
        if not (parts.max() < _LARGEST and parts.min() > -_LARGEST):
            new[~(np.abs(parts) < _LARGEST).reshape(-1, 2).all(axis=1)] = 0
        self.end += samples.size

    def forget(self) -> None:
        """From now on, every sample so far reads as zero."""
        self._base = self.end

    def read(self, start: int, stop: int, known_until: int | None = None) -> Complexes:
        """Samples start..stop-1, perhaps as a view.

        Those before the stream, past its end or from `known_until` on are zeros.
        """
        end = self.end if known_until is None else min(self.end, known_until)
        first = min(max(start, self._base), stop)
        known = self._buffer[max(first - self._base, 0) : max(min(stop, end) - self._base, 0)]
        if known.size == stop - start:
            return known
        padded = np.zeros(stop - start, np.complex64)
        padded[first - start :][: known.size] = known
        return padded
