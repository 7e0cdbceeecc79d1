"""The interface of whatever finds one kind of preamble."""

from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import AnyArray, Floats, as_list
from ..history import History
from ..interference.whitening import OwnSignal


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
        frequency: its offset in cycles per sample.
        is_convincing: it matches the preamble too well for chance, so it is worth more work.
        is_interfered: something strong lies on it.
        antennas: those that heard its preamble best.
        own_tone: the power of its MFSK tone, which cleaning must spare, or 0 if it has many tones.
        is_faint: it comes from the search for faint preambles, which finds the others again too.
    """

    start: int
    frequency: float
    is_convincing: bool
    is_interfered: bool
    antennas: tuple[int, ...]
    own_tone: float = 0.0
    is_faint: bool = False

    @property
    def own_signal(self) -> OwnSignal:
        return OwnSignal(self.frequency, self.own_tone)


class Detector(Protocol):
    """Scans a stream for candidates, and refines them.

    Attributes:
        lookback, lookahead: the samples before and from a candidate's own that it needs.
        start_uncertainty: how far after that sample an interfered burst may turn out to start.
    """

    lookback: int
    lookahead: int
    start_uncertainty: int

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


def antennas_heard(syncs: list[Sync], antennas: int) -> Floats:
    """(bursts, antennas) 1 for those that heard each preamble best, and otherwise 0."""
    return np.array([[n in sync.antennas for n in range(antennas)] for sync in syncs], np.float32)


def peaks_above(scores: AnyArray, threshold: float, *, guard: int) -> list[int]:
    """The indices of the scores that pass the threshold and top `guard` others on either side."""
    high = as_list(np.flatnonzero(scores[guard:-guard] > threshold))
    return [n + guard for n in high if scores[n : n + 2 * guard + 1].argmax() == guard]
