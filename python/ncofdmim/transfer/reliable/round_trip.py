"""The round-trip time beyond the air time: both radios' buffers, keying and decoding.

TCP estimates it by moving averages. Here it comes from the order of the last few samples, because
the first bursts of a run, and those around a stall, take many times as long as the others. With one
sample for each turn, an average would remember them for seconds.
"""

import collections
import statistics

_SAMPLES_KEPT = 8
# Seconds. An answer may be this much later than usual, since a host is often briefly busy.
LEAST_MARGIN_SECONDS = 0.03
# It may also be later by this share, since a radio with long buffers passes them on in long steps.
_LEAST_MARGIN_SHARE = 0.25
# A sample counts as at most so many times the expected round trip. A longer one is of a stall.
_LONGEST_SAMPLE = 2


class RoundTrip:
    """All times are in seconds.

    Attributes:
        expected: the longest that the user expects. It serves until something is measured.
        shortest, typical: the least and the median of the recent samples.
        margin: by how much a link frame may come later than is typical.
    """

    def __init__(self, expected: float) -> None:
        self.expected = self.shortest = self.typical = expected + LEAST_MARGIN_SECONDS
        self.margin = LEAST_MARGIN_SECONDS
        self._samples: collections.deque[float] = collections.deque(maxlen=_SAMPLES_KEPT)

    @property
    def timeout(self) -> float:
        return self.typical + self.margin

    def note(self, sample: float) -> None:
        self._samples.append(min(max(sample, 0), _LONGEST_SAMPLE * self.expected))
        self.shortest, self.typical = min(self._samples), statistics.median_low(self._samples)
        least_margin = max(LEAST_MARGIN_SECONDS, _LEAST_MARGIN_SHARE * self.typical)
        self.margin = least_margin + max(self._samples) - self.typical
