"""When a shared frequency is free. CSMA and the half-duplex link both go by this.

The channel is busy only while a frame of this modem is on it, which first its preamble and then its
header tell. So no carrier, noise or voice can hold a station back. A frame that stops early frees
the channel as soon as the receiver has noticed that.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...checks import checked_float
from ...config import Config, checked_config
from ...frames.layout import layout_of
from ...frames.modes import BY_NAME, DEFAULT_CODING, Mode
from ...monitor.status import CarrierChanged, FrameBegun, FrameFailed, PreambleHeard, Status

# Preambles with no header that may keep the channel busy, in a row. A collision leaves a few.
_MOST_BARE_PREAMBLES = 4
# A pause between two preambles that ends such a row.
_ROW_SECONDS = 10


class _Frame(NamedTuple):
    """When it ends, and the seconds for which the channel stays busy after that."""

    ends_at: float
    gap: float


class CarrierSense:
    """Give it the receiver's events.

    Args:
        clock: gives the time in seconds.
        sample_rate: the link's, in Hz.
        delay: of a sample through one station's transmitter and another's receiver, in seconds.
    """

    def __init__(
        self, clock: Callable[[], float], config: Config, sample_rate: float, *, delay: float
    ) -> None:
        self.clock, self.config = clock, checked_config(config)
        self.sample_rate = checked_float("sample_rate", sample_rate, 1)
        self._delay = delay
        self._reserved_until = clock()
        self._preamble_at = self._header_due_at = -math.inf
        self._bare_preambles = 0
        self._frames: dict[int, _Frame] = {}  # by their offsets

    @property
    def free_at(self) -> float:
        """When the channel became free, or will."""
        frames = (frame.ends_at + frame.gap for frame in self._frames.values())
        return max(self._reserved_until, self._header_due_at, *frames)

    def hear(self, event: Status) -> None:
        now = self.clock()
        if isinstance(event, FrameBegun) and event.seconds_left is not None:
            self._forget_past_frames(now)
            gap = self._gap_after(BY_NAME.get(event.mode or "", BY_NAME[DEFAULT_CODING]))
            self._frames[event.offset] = _Frame(now + event.seconds_left, gap)
            self._header_due_at, self._bare_preambles = -math.inf, 0
        elif isinstance(event, CarrierChanged):
            self._forget_past_frames(now)
            self._frames[event.offset] = _Frame(now + event.seconds_left, gap=0)
        elif isinstance(event, FrameFailed) and event.reason == "cut_short":
            self._forget_past_frames(now)
            self._frames[event.offset] = _Frame(now, gap=0)  # Nobody follows it any more.
        elif isinstance(event, PreambleHeard) and event.seconds_left is not None:
            is_in_a_row = now < self._preamble_at + _ROW_SECONDS
            self._bare_preambles = self._bare_preambles + 1 if is_in_a_row else 1
            self._preamble_at = now
            if self._bare_preambles <= _MOST_BARE_PREAMBLES:
                self._header_due_at = now + event.seconds_left + self._delay / 2

    def end_keying(self, mode: Mode) -> None:
        """Our own last frame, in that mode, has just left."""
        self._reserved_until = max(self._reserved_until, self.clock() + self._gap_after(mode))
        self._header_due_at, self._bare_preambles = -math.inf, 0

    def reserve(self, until: float) -> None:
        """A packet has said when its sender will stop, which overrules what was guessed."""
        self._reserved_until = until
        self._frames.clear()
        self._header_due_at, self._bare_preambles = -math.inf, 0

    def seconds_to_notice(self, mode: Mode) -> float:
        """From the first sample of our frame until other stations have read its header."""
        return self._delay + self._header_seconds(mode)

    def _gap_after(self, mode: Mode) -> float:
        """Another frame may follow, whose header must be given time to come."""
        return self._header_seconds(mode) + self._delay / 2

    def _forget_past_frames(self, now: float) -> None:
        self._frames = {at: f for at, f in self._frames.items() if f.ends_at + f.gap > now}

    def _header_seconds(self, mode: Mode) -> float:
        layout = layout_of(self.config, mode.framing)
        return layout.burst_length(layout.header_symbols) / self.sample_rate
