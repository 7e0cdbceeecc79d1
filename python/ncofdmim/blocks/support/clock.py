"""The time of a sample, from a radio's rx_time and rx_rate tags."""

import bisect
import collections
from typing import Any, NamedTuple

import pmt

from ...checks import checked_float
from .pdus import RX_RATE, RX_TIME, Time, read_time

_REMEMBERED_TAGS = 4096


class _Anchor(NamedTuple):
    sample: int
    time: Time
    rate: float | None
    is_tag: bool = True


class SampleClock:
    """Follows the tags of one stream.

    Attributes:
        overflows: how often the time jumped, which means that samples were lost.
    """

    def __init__(self, rate: float | None) -> None:
        """A given `rate` wins over rx_rate tags, which a resampler passes on unchanged."""
        self._given_rate = None if rate is None else checked_float("sample_rate", rate, 1e-3)
        self._rate = self._given_rate
        self._tagged_rate: float | None = None
        self._anchors: collections.deque[_Anchor] = collections.deque(maxlen=_REMEMBERED_TAGS)
        self.overflows = 0

    def restart(self) -> None:
        """Forget the tags so far: they say nothing of another run's samples."""
        self._rate, self._tagged_rate = self._given_rate, None
        self._anchors.clear()

    def change_rate(self, rate: float | None, index: int) -> None:
        """Another given rate holds from sample `index` on. Earlier samples keep their times."""
        if rate == self._given_rate:
            return
        time = self.time_of(index)
        self._given_rate, self._rate = rate, rate or self._tagged_rate
        if time:
            self._anchors.append(_Anchor(index, time, self._rate, is_tag=False))
        elif self._anchors:  # The last tag has been waiting for a rate.
            self._anchors[-1] = self._anchors[-1]._replace(rate=self._rate)

    def follow(self, block: Any, first: int, count: int) -> None:
        """Take the tags on the block's next `count` input items. The first is sample `first`."""
        for tag in block.get_tags_in_window(0, 0, count):
            try:
                self._observe(first + tag.offset - block.nitems_read(0), tag.key, tag.value)
            except ValueError as error:
                block._warn("tag", f"ignored a tag: {error}")

    def _observe(self, index: int, key: Any, value: Any) -> None:
        """Take a tag on sample `index`. Raises ValueError for a malformed one of ours."""
        if pmt.eq(key, RX_RATE):
            rate = pmt.to_python(value) if pmt.is_number(value) else None
            self._tagged_rate = checked_float("rx_rate", rate, 1e-3)
            self._rate = self._given_rate or self._tagged_rate
            if self._anchors and self._anchors[-1].sample == index:
                self._anchors[-1] = self._anchors[-1]._replace(rate=self._rate)
        elif pmt.eq(key, RX_TIME):
            time, expected = read_time(value), self.time_of(index)
            # The radio's own rate changes at another sample than ours, which is no overflow.
            if expected and self._rate and self._anchors[-1].is_tag:
                jump = (time[0] - expected[0]) + (time[1] - expected[1])
                self.overflows += abs(jump) * self._rate > 0.5
            self._anchors.append(_Anchor(index, time, self._rate))

    @property
    def rate(self) -> float | None:
        return self._rate

    @property
    def has_times(self) -> bool:
        """Without rx_time tags and a rate, no overflow can be seen."""
        return bool(self._anchors) and self._rate is not None

    @property
    def lacks_rate(self) -> bool:
        return bool(self._anchors) and self._rate is None

    def time_of(self, index: int) -> Time | None:
        position = bisect.bisect_right(self._anchors, index, key=lambda anchor: anchor.sample)
        if not position or (anchor := self._anchors[position - 1]).rate is None:
            return None
        return anchor.time[0], anchor.time[1] + (index - anchor.sample) / anchor.rate
