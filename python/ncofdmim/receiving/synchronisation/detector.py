"""The interface of whatever finds one kind of preamble."""

from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import AnyArray, Complexes, as_list
from ..history import History


class Candidate(NamedTuple):
    """Something like a preamble.

    Attributes:
        sample: the index of one near its start.
        fine_offset: what the scan could tell of its frequency, in the detector's own bins.
        antennas: those that together heard it best.
    """

    sample: int
    fine_offset: float
    antennas: tuple[int, ...]


class Sync(NamedTuple):
    """Where a burst is.

    Attributes:
        start: index of its first sample.
        frequency: its offset in cycles a sample.
        is_convincing: it matches the preamble too well for chance, so it is worth more work.
        is_interfered: something strong lies on it.
        own_tone: the power of its lone tone, which cleaning must spare, or 0 if it has many.
        antennas: those that heard its preamble best.
    """

    start: int
    frequency: float
    is_convincing: bool
    is_interfered: bool
    own_tone: float = 0.0
    antennas: tuple[int, ...] = (0,)


class Detector(Protocol):
    """Scans a stream for candidates, and refines them.

    Attributes:
        lookback, lookahead: the samples before and from a candidate's own that it needs.
        start_doubt: how far after that sample an interfered burst may turn out to start.
    """

    lookback: int
    lookahead: int
    start_doubt: int

    @property
    def oldest_needed(self) -> int:
        """No candidate that is still to come needs an earlier sample."""

    def forget(self) -> None:
        """The samples so far have become zeros."""

    def scan(self, history: History) -> list[Candidate]:
        """The candidates that can newly be judged, in order."""

    def acquire(self, history: History, candidates: list[Candidate]) -> list[Sync]: ...


def antenna_choices(antennas: int) -> list[tuple[int, ...]]:
    """Each alone and then all together, so that a dead or jammed one costs nothing."""
    alone: list[tuple[int, ...]] = [(antenna,) for antenna in range(antennas)]
    return [*alone, tuple(range(antennas))] if antennas > 1 else alone


def peaks_above(scores: AnyArray, threshold: float, *, guard: int) -> list[int]:
    """The indices of the scores that pass the threshold and top `guard` others on either side."""
    high = as_list(np.flatnonzero(scores[guard:-guard] > threshold))
    return [n + guard for n in high if scores[n : n + 2 * guard + 1].argmax() == guard]


def derotation(cycles: AnyArray) -> Complexes:
    """exp(-2 pi j cycles), which undoes a frequency offset. It is faster than `np.exp`."""
    angles = (-2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    phasors = np.empty(angles.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors
