"""Lets samples out in their true air time, where no radio does."""

import time
from collections.abc import Callable

from ...checks import checked_float

# Seconds of samples that leave at once. The block takes no messages while it waits for them.
_STEP_SECONDS = 0.01
# Seconds of lateness that are made up for, since a sleep always overruns a little.
_CATCH_UP_SECONDS = 0.05


class Pacer:
    """Unlike GNU Radio's Throttle, it earns no credit while it is idle.

    Attributes:
        step: the most samples that should leave at once.
    """

    def __init__(
        self,
        sample_rate: float,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.sample_rate = checked_float("sample_rate", sample_rate, 1)
        self.step = max(round(_STEP_SECONDS * self.sample_rate), 1)
        self._clock, self._sleep = clock, sleep
        self._due: float | None = None

    def rest(self) -> None:
        """There is nothing to send, so the next samples take their time from when they come."""
        self._due = None

    def wait_for(self, count: int) -> None:
        """Wait until so many more samples have been on the air."""
        now = self._clock()
        start = now if self._due is None else max(self._due, now - _CATCH_UP_SECONDS)
        self._due = start + count / self.sample_rate
        self._sleep(max(self._due - now, 0))
