"""Joins periodic symbols into a burst with faded edges."""

import numpy as np

from ..arrays import Complexes, Floats, power
from ..kernel import accelerated


def overlap_add(head: Complexes, bodies: Complexes, prefix: int, rise: Floats) -> Complexes:
    """`head`, and then each of `bodies` (n, size) after its cyclic prefix.

    Each fades in by `rise` over the fading end of what came before, the head included.
    """
    ramp, size = rise.size, bodies.shape[1]
    start = head.size - ramp
    tails = np.vstack((head[start:], bodies[:, :ramp] * (1 - rise)))
    rows = np.hstack((bodies[:, size - prefix :], bodies))
    rows[:, :ramp] = rows[:, :ramp] * rise + tails[:-1]
    return np.concatenate((head[:start], rows.ravel(), tails[-1]))


@accelerated
def join_symbols(
    head: Complexes, bodies: Complexes, prefix: int, rise: Floats, peak: float, padding: int
) -> Complexes:
    """`overlap_add`, scaled to the magnitude `peak` and followed by `padding` zeros."""
    burst = overlap_add(head, bodies, prefix, rise)
    return np.pad(
        np.asarray(burst * (peak / np.sqrt(power(burst).max())), np.complex64), (0, padding)
    )
