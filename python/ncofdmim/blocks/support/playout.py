"""How far a sound card has played, and where it ran dry.

The card takes samples in real time, and its buffer is always full. So it has played what it has
taken, less that buffer. The *lag*, which is the clock less the duration of all that it has taken,
stays the same as long as it never runs dry. An underrun raises the lag for good, by the gap.
"""

import math

# A rise in the lag that is an underrun, if it lasts so long. A sound server's requests jitter less.
_LEAST_GAP_SECONDS, _LASTING_SECONDS = 0.04, 0.2
_CLOCK_ERROR = 1e-3  # The card's clock may be slower than the host's by this much.


class Playout:
    """`rate` is the audio's, in Hz, and `held` is the size of the card's buffer in samples."""

    def __init__(self, rate: float, held: int) -> None:
        self._rate, self.held, self.taken = rate, held, 0
        self._usual_lag, self._looked_at = math.inf, 0.0
        self._least_lag = math.inf  # since it has been late
        self._late_since: float | None = None
        self._last_on_time = self._first_late = 0  # counts taken

    @property
    def played(self) -> int:
        return self.taken - self.held

    @property
    def is_in_doubt(self) -> bool:
        """The card is late, and it is too soon to say whether it ran dry."""
        return self._late_since is not None

    def follow(self, now: float, taken: int) -> range | None:
        """Call often, with the count taken. Gives the samples among which an underrun lay."""
        lag, self.taken = now - taken / self._rate, taken
        self._usual_lag = min(self._usual_lag + _CLOCK_ERROR * (now - self._looked_at), lag)
        self._looked_at = now
        if lag < self._usual_lag + _LEAST_GAP_SECONDS:
            self._late_since, self._last_on_time = None, taken
        elif self._late_since is None or taken == self._first_late:  # or has not yet gone on
            self._late_since, self._first_late, self._least_lag = now, taken, lag
        elif now > self._late_since + _LASTING_SECONDS:
            self._usual_lag, self._late_since = min(lag, self._least_lag), None
            gap, self._last_on_time = range(self._last_on_time, self._first_late + 1), taken
            return gap
        else:
            self._least_lag = min(self._least_lag, lag)
        return None
