"""Medians and other quantiles of powers, which an interferer moves far less than it does a mean."""

import numpy as np

from ..arrays import Floats
from ..kernel import accelerated


def quantile(powers: Floats, share: float, *, axis: int = -1) -> Floats:
    """The value with that share of them below it, along one axis. None may be negative."""
    moved = np.moveaxis(powers, axis, -1) if axis != -1 else powers
    count = moved.shape[-1]
    return ranked_powers(moved.reshape(-1, count), int(share * count)).reshape(moved.shape[:-1])


@accelerated
def ranked_powers(powers: Floats, rank: int) -> Floats:
    """(rows,) what sorting each row of powers (rows, n) would put at the index `rank`."""
    return np.asarray(np.partition(powers, rank)[:, rank])
