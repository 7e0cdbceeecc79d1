"""The round-trip time beyond the air time: both radios' buffers, keying and decoding.

It is estimated as TCP does it (RFC 6298), by moving averages of the samples and their deviation.
"""

_MEAN_WEIGHT, _DEVIATION_WEIGHT, _DEVIATIONS = 1 / 8, 1 / 4, 4  # as in that RFC
# Seconds. The timeout is at least this far above the mean, for a host that is briefly busy.
_LEAST_MARGIN_SECONDS = 0.03
# A sample counts as at most so many times the expected round trip. A longer one is of a stall.
_LONGEST_SAMPLE = 2


class RoundTrip:
    """All times are in seconds.

    Attributes:
        expected: the longest that the user expects. It serves until something is measured.
        mean: of the recent samples.
    """

    def __init__(self, expected: float) -> None:
        self.expected = self.mean = expected + _LEAST_MARGIN_SECONDS
        self._deviation: float | None = None

    @property
    def margin(self) -> float:
        """By how much a link frame may come later than usual."""
        return max(_DEVIATIONS * (self._deviation or 0), _LEAST_MARGIN_SECONDS)

    @property
    def timeout(self) -> float:
        return self.mean + self.margin

    def note(self, sample: float) -> None:
        sample = min(max(sample, 0), _LONGEST_SAMPLE * self.expected)
        if self._deviation is None:
            self.mean, self._deviation = sample, _MEAN_WEIGHT * sample
        else:
            self._deviation += _DEVIATION_WEIGHT * (abs(sample - self.mean) - self._deviation)
            self.mean += _MEAN_WEIGHT * (sample - self.mean)
