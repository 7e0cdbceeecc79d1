"""Notices a radio that no longer moves samples. Most drivers only time out, again and again."""

_PATIENCE_SECONDS = 3
# Of its rate, below which a radio counts as gone. SoapyPlutoSDR goes on taking a few samples.
_LEAST_SHARE = 0.25
# A longer pause between two looks was the host's own, as when it is suspended.
_LONGEST_STEP_SECONDS = 0.5


class StallWatch:
    """Watches one direction of a radio.

    Args:
        rate: the radio's, in Hz.
        largest_call: the most samples that one call of the driver may move.
    """

    def __init__(self, rate: float, largest_call: int = 0) -> None:
        self._patience = _PATIENCE_SECONDS + largest_call / rate
        self._enough = _LEAST_SHARE * rate * _PATIENCE_SECONDS
        self._mark, self._waited = 0, 0.0
        self._looked_at: float | None = None

    def has_stalled(self, now: float, moved: int, is_awaited: bool) -> bool:
        """Ask again and again, with the samples that it has `moved` so far, and whether the
        flowgraph waits for the radio and not the reverse. `now` is in seconds."""
        step = 0.0 if self._looked_at is None else now - self._looked_at
        self._looked_at = now
        self._waited += min(step, _LONGEST_STEP_SECONDS)
        if moved >= self._mark + self._enough or not is_awaited:
            self._mark, self._waited = moved, 0.0
        return self._waited > self._patience
