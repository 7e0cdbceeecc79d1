"""When a shared frequency is free. CSMA and the half-duplex link both go by this.

The channel is busy only while a frame of this modem is on it, which first its preamble and then its
header tell. So no carrier, noise or voice can hold a station back.
"""

import math
from collections.abc import Callable

from ...checks import checked_float
from ...config import Config, checked_config
from ...frames.layout import layout_of
from ...frames.modes import BY_NAME, DEFAULT_CODING, Mode
from ...monitor.status import FrameBegun, PreambleHeard, Status

# Preambles with no header that may keep the channel busy, in a row. A collision leaves a few.
_MOST_BARE_PREAMBLES = 4
# A pause between two preambles that ends such a row.
_ROW_SECONDS = 10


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

    @property
    def free_at(self) -> float:
        """When the channel became free, or will."""
        return max(self._reserved_until, self._header_due_at)

    def hear(self, event: Status) -> None:
        if isinstance(event, FrameBegun) and event.seconds_left is not None:
            self.hold(event.seconds_left, BY_NAME.get(event.mode or "", BY_NAME[DEFAULT_CODING]))
        elif isinstance(event, PreambleHeard) and event.seconds_left is not None:
            now = self.clock()
            is_in_a_row = now < self._preamble_at + _ROW_SECONDS
            self._bare_preambles = self._bare_preambles + 1 if is_in_a_row else 1
            self._preamble_at = now
            if self._bare_preambles <= _MOST_BARE_PREAMBLES:
                self._header_due_at = now + event.seconds_left + self._delay / 2

    def hold(self, seconds_left: float, mode: Mode) -> None:
        """A frame ends then. Another may follow it, whose header must be given time to come."""
        until = self.clock() + seconds_left + self._header_seconds(mode) + self._delay / 2
        self.reserve(max(self._reserved_until, until))

    def reserve(self, until: float) -> None:
        """A packet has said when its sender will stop, which overrules what was guessed."""
        self._reserved_until = until
        self._header_due_at, self._bare_preambles = -math.inf, 0

    def seconds_to_notice(self, mode: Mode) -> float:
        """From the first sample of our frame until other stations have read its header."""
        return self._delay + self._header_seconds(mode)

    def _header_seconds(self, mode: Mode) -> float:
        layout = layout_of(self.config, mode.framing)
        return layout.burst_length(layout.header_symbols) / self.sample_rate
