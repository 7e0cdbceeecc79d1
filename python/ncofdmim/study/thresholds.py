"""Finds the SNR at which a link delivers 90 %, where nothing is known of it beforehand.

A few packets at every third decibel, downwards, show where most are lost. From there the SNR rises
by whole decibels, with all the packets, until 90 % arrive. The threshold is interpolated between
the last two points, on the logarithm of the share that is lost.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Doubles
from .sweep import Point, Sweep

MOST_LOST = 0.1
HIGHEST_SNR_DB = 30  # A link that fails here is held back by something other than noise.

_COARSE_STEP_DB = 3
_PROBES = 4  # packets at each coarse step
# Points a decibel apart. A curve that needs more has a floor, and goes on in coarse steps.
_FINE_POINTS = 10
_BATCH = 10  # packets


@dataclasses.dataclass
class Curve:
    """One link's losses against the SNR.

    Attributes:
        name: picks the random numbers, which are the same at every SNR.
        count_lost: of (SNR in dB, generator, packets).
        points: the packets sent and lost at each SNR.
    """

    name: str
    count_lost: Callable[[float, np.random.Generator, int], int]
    points: dict[float, tuple[int, int]] = dataclasses.field(default_factory=dict)

    @property
    def losses(self) -> dict[float, float]:
        """The share that is lost, in rising order of SNR."""
        return {snr: lost / sent for snr, (sent, lost) in sorted(self.points.items())}

    @property
    def threshold_db(self) -> float | None:
        """From which on 90 % arrive. None unless there is a point on either side of it."""
        losses = self.losses
        below = max((snr for snr in losses if losses[snr] > MOST_LOST), default=math.inf)
        if (above := min((snr for snr in losses if snr > below), default=None)) is None:
            return None
        least = max(losses[above], 0.5 / self.points[above][0])  # No loss counts as half a one.
        fall = math.log(losses[below] / min(least, MOST_LOST))
        return below + (above - below) * math.log(losses[below] / MOST_LOST) / fall


def measure(
    curves: Sequence[Curve], snrs_db: Sequence[float] | None, sweep: Sweep, most: int, errors: int
) -> bool:
    """Fill in the points at those SNRs, or else around each threshold. False if interrupted.

    A point stops after `most` packets, or `errors` lost ones.
    """
    if snrs_db is not None:
        return _run([(curve, snr) for curve in curves for snr in snrs_db], sweep, most, errors)
    quiet = dataclasses.replace(sweep, progress=None)
    probes = [Curve(curve.name, curve.count_lost) for curve in curves]
    while wanted := [(each, snr) for each in probes if (snr := _next_probe(each)) is not None]:
        if not _run(wanted, quiet, _PROBES, errors=_PROBES):
            return False
    pairs = list(zip(curves, (min(probe.points) for probe in probes), strict=True))
    while wanted := [(c, snr) for c, first in pairs if (snr := _next_snr(c, first)) is not None]:
        if sweep.progress:
            sweep.progress(len(curves) - len(wanted), len(curves))
        if not _run(wanted, quiet, most, errors):
            return False
    return True


def _next_probe(curve: Curve) -> float | None:
    if not curve.points:
        return HIGHEST_SNR_DB
    last = min(curve.points)
    return None if curve.losses[last] > 1 / 2 else last - _COARSE_STEP_DB


def _next_snr(curve: Curve, first: float) -> float | None:
    if not (losses := curve.losses):
        return first
    lowest, highest = min(losses), max(losses)
    if losses[lowest] <= MOST_LOST:
        return lowest - 1
    if losses[highest] <= MOST_LOST or highest >= HIGHEST_SNR_DB:
        return None
    return min(highest + (1 if len(losses) < _FINE_POINTS else _COARSE_STEP_DB), HIGHEST_SNR_DB)


def _run(wanted: Sequence[tuple[Curve, float]], sweep: Sweep, most: int, errors: int) -> bool:
    points = [
        Point(curve.name, functools.partial(_sums, curve.count_lost, snr), most, _BATCH, errors)
        for curve, snr in wanted
    ]
    outcomes = sweep.run(points)
    for index, (sent, sums) in outcomes.items():
        curve, snr = wanted[index]
        curve.points[snr] = sent, int(sums[0])
    return len(outcomes) == len(points)


def _sums(
    count_lost: Callable[[float, np.random.Generator, int], int],
    snr_db: float,
    rng: np.random.Generator,
    count: int,
) -> Doubles:
    return np.array([count_lost(snr_db, rng, count)], np.float64)
