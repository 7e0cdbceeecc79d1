"""95 % confidence intervals."""

import math
from typing import NamedTuple

# A probability is plotted only if it rests on this many events.
FEWEST_EVENTS = 10
Z = 1.96


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def proportion(events: float, trials: float) -> Estimate:
    """Wilson's interval."""
    share, pull = events / trials, Z**2 / trials
    centre = (share + pull / 2) / (1 + pull)
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return Estimate(share, min(share, max(centre - half, 0)), max(share, min(centre + half, 1)))


def mean(total: float, squares: float, count: float) -> Estimate:
    """The normal interval for the mean of `count` values, from their sum and that of squares."""
    average = total / count
    half = Z * math.sqrt(max(squares / count - average**2, 0) / max(count - 1, 1))
    return Estimate(average, average - half, average + half)


def bunched_proportion(events: float, squares: float, groups: float, group_size: int) -> Estimate:
    """For events that come in bunches, like a wrong cluster's bits: only groups are independent.

    `squares` is the sum of each group's squared count.
    """
    bunch = squares / events if events else group_size
    return proportion(events / bunch, groups * group_size / bunch)
