"""The recent part of an endless stream of samples."""

import numpy as np

from ..arrays import Complexes
from ..kernel import accelerated

# Larger samples would overflow float32 once they are transformed and squared.
_LARGEST = 1e12


class History:
    """Samples (antennas, n) by their absolute index. Those of 1e12 or more, or NaN, become zeros.

    Attributes:
        end: the number of samples so far.
    """

    def __init__(self, antennas: int) -> None:
        self._buffer: Complexes = np.empty((antennas, 0), np.complex64)
        self._base = 0
        self.end = 0

    @classmethod
    def of(cls, samples: Complexes, first: int) -> "History":
        """One that holds just these samples, from the index `first` on."""
        history = cls(len(samples))
        history._buffer, history._base, history.end = samples, first, first + samples.shape[1]
        return history

    def append(self, samples: Complexes, keep_from: int) -> None:
        """Add samples. Those before index `keep_from` may be forgotten."""
        (antennas, capacity), count = self._buffer.shape, samples.shape[1]
        if not count:
            return
        if self.end - self._base + count > capacity:
            keep_from = min(max(keep_from, self._base), self.end)
            kept = self._buffer[:, keep_from - self._base : self.end - self._base]
            if 3 * (kept.shape[1] + count) > 2 * capacity:
                self._buffer = np.empty((antennas, 2 * (kept.shape[1] + count)), np.complex64)
            self._buffer[:, : kept.shape[1]] = kept
            self._base = keep_from
        for new, given in zip(self._buffer[:, self.end - self._base :], samples, strict=True):
            copy_tame(given, _LARGEST, new[:count])
        self.end += count

    def forget(self) -> None:
        """From now on, every sample so far reads as zero."""
        self._base = self.end

    def read(self, start: int, stop: int, known_until: int | None = None) -> Complexes:
        """Samples start..stop-1 of each antenna, perhaps as a view.

        Those before the stream, past its end or from `known_until` on are zeros.
        """
        end = self.end if known_until is None else min(self.end, known_until)
        first = min(max(start, self._base), stop)
        known = self._buffer[:, max(first - self._base, 0) : max(min(stop, end) - self._base, 0)]
        if known.shape[1] == stop - start:
            return known
        padded = np.zeros((len(known), stop - start), np.complex64)
        padded[:, first - start :][:, : known.shape[1]] = known
        return padded


@accelerated
def copy_tame(samples: Complexes, largest: float, target: Complexes) -> Complexes:
    """Copy samples (n,) into a dense `target`, with zeros where I or Q reaches `largest`."""
    target[:] = np.where((abs(samples.real) < largest) & (abs(samples.imag) < largest), samples, 0)
    return target
