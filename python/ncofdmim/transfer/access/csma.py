"""Slotted p-persistent CSMA, as KISS TNCs have it.

Once the channel is free, time is cut into slots. At the start of each, a station that has frames
keys up with the probability p. A slot lasts at least as long as the others need to notice that:

    slot >= TXDELAY + the radios' delays + the air time of a preamble and a header

Every station counts its slots from the end of the last transmission. Their slots therefore agree,
and only stations that choose the same one collide.

The channel is busy only while a frame of ours is on it, which first its preamble and then its
header tell. So no carrier, noise or voice can hold a station back.
"""

import dataclasses
import math
import random
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from ...checks import checked_float, checked_int
from ...config import Config, checked_config
from ...frames.layout import layout_of
from ...frames.modes import BY_NAME, DEFAULT_CODING, Mode
from ...link.audio import LEAD_IN_SECONDS
from ...link.transmitter import burst_length, checked_payload
from ...monitor.status import FrameBegun, PreambleHeard, Status
from .fair_queue import FairQueue

# One keying carries at most so many frames, as in AX.25, and so many seconds unless only one.
_FRAMES_PER_KEYING, _KEYING_SECONDS = 7, 30.0
# Preambles with no header that may hold waiting frames back, in a row. A collision leaves a few.
_MOST_BARE_PREAMBLES = 4
# After our own transmission, for the last of its echo to be decoded.
_ECHO_SECONDS = 0.5
# A slot's start that is noticed later than this share of a slot is let go: the host was busy.
_LATEST_START = 0.5


@dataclasses.dataclass(frozen=True)
class Manners:
    """A sender's parameters, with the usual defaults of KISS. Times are in seconds.

    Attributes:
        persistence: p, above 0 and up to 1.
        slot: is lengthened where the delays need that.
        is_full_duplex: send at once, without listening.
    """

    txdelay: float = LEAD_IN_SECONDS
    persistence: float = 0.25
    slot: float = 0.1
    is_full_duplex: bool = False

    def __post_init__(self) -> None:
        checked_float("txdelay", self.txdelay, 0, 10)
        checked_float("persistence", self.persistence, 1 / 256, 1)
        checked_float("slot_seconds", self.slot, 0, 60)


class Waiting(NamedTuple):
    """A frame to send. `seconds` is its air time, and `context` is the caller's own."""

    payload: bytes
    mode: Mode
    manners: Manners
    seconds: float
    context: Any = None


class Csma:
    """Give it frames and the receiver's events, and call `poll` at `next_time`.

    Args:
        clock: gives the time in seconds.
        sample_rate: the link's, in Hz.
        delay: of a sample through one station's transmitter and another's receiver, in seconds.
        queue_limit: frames that may wait.

    Attributes:
        counts: of frames `sent` and `dropped`, of `keyings`, and of our own `echoes`.
    """

    def __init__(
        self,
        clock: Callable[[], float],
        config: Config,
        sample_rate: float,
        *,
        delay: float,
        queue_limit: int,
        rng: random.Random | None = None,
    ) -> None:
        self._clock, self._rng = clock, rng or random.SystemRandom()
        self._config = checked_config(config)
        self._rate = checked_float("sample_rate", sample_rate, 1)
        self._delay = checked_float("delay_seconds", delay, 0, 10)
        self.queue: FairQueue[Waiting] = FairQueue(checked_int("queue_limit", queue_limit, 1, 4096))
        self.counts = dict.fromkeys(("sent", "dropped", "keyings", "echoes"), 0)
        self._free_at = self._decided_at = clock()
        self._keying: list[Waiting] = []
        self._unheard: list[bytes] = []
        self._echo_until = self._header_due_at = -math.inf
        self._bare_preambles = 0

    def air_time(self, payload: bytes, mode: Mode) -> float:
        """In seconds. Raises InputError for a frame that cannot be sent."""
        size = len(checked_payload(self._config, payload, mode))
        return burst_length(self._config, size, mode) / self._rate

    def offer(
        self, sender: Hashable, payload: bytes, mode: Mode, manners: Manners, context: Any = None
    ) -> Waiting | None:
        """Queue a frame, and return the one that was dropped to make room, if any."""
        frame = Waiting(payload, mode, manners, self.air_time(payload, mode), context)
        if not self.queue:  # The slots that passed meanwhile were no chances.
            self._decided_at = self._clock()
        dropped = self.queue.add(sender, frame)
        self.counts["dropped"] += dropped is not None
        return dropped

    def hear(self, event: Status) -> None:
        if isinstance(event, FrameBegun) and event.seconds_left is not None:
            self._hold(event.seconds_left, BY_NAME.get(event.mode or "", BY_NAME[DEFAULT_CODING]))
        elif isinstance(event, PreambleHeard) and event.seconds_left is not None:
            self._bare_preambles += bool(self.queue)
            if self._bare_preambles <= _MOST_BARE_PREAMBLES:
                self._header_due_at = self._clock() + event.seconds_left + self._delay / 2

    def is_echo(self, payload: bytes) -> bool:
        """Whether a received packet is one that we have just sent. Each can come back once."""
        if (self._keying or self._clock() < self._echo_until) and payload in self._unheard:
            self._unheard.remove(payload)
            self.counts["echoes"] += 1
            return True
        return False

    def slot(self, frame: Waiting) -> float:
        """In seconds."""
        noticed_after = frame.manners.txdelay + self._delay + self._header_seconds(frame.mode)
        return max(frame.manners.slot, noticed_after)

    def next_time(self) -> float:
        """When `poll` may have frames, unless something is offered, heard or ended first."""
        if self._keying or not self.queue:
            return math.inf
        if (frame := self.queue.peek()).manners.is_full_duplex:
            return self._decided_at
        slot, free_at = self.slot(frame), max(self._free_at, self._header_due_at)
        passed = math.floor((self._decided_at - free_at) / slot + 1e-9)
        return free_at + max(passed + 1, 0) * slot

    def poll(self) -> list[Waiting]:
        """The frames to send now, in one keying. Call `end_keying` once they have left."""
        now, due = self._clock(), self.next_time()
        if now < due:
            return []
        first, self._decided_at = self.queue.peek(), now
        is_on_time = now - due < _LATEST_START * self.slot(first)
        is_our_turn = is_on_time and self._rng.random() < first.manners.persistence
        if not (is_our_turn or first.manners.is_full_duplex):
            return []
        frames = [self.queue.take()]
        while self.queue and len(frames) < _FRAMES_PER_KEYING:
            if sum(each.seconds for each in (*frames, self.queue.peek())) > _KEYING_SECONDS:
                break
            frames.append(self.queue.take())
        self._keying, self._unheard = frames, [frame.payload for frame in frames]
        self.counts["keyings"] += 1
        self.counts["sent"] += len(frames)
        return list(frames)

    def end_keying(self) -> None:
        last, self._keying = self._keying[-1], []
        self._echo_until = self._clock() + _ECHO_SECONDS
        self._hold(0, last.mode)

    def _hold(self, seconds_left: float, mode: Mode) -> None:
        """A frame ends then. Another may follow it, whose header must be given time to come."""
        until = self._clock() + seconds_left + self._header_seconds(mode) + self._delay / 2
        self._free_at = max(self._free_at, until)
        self._header_due_at, self._bare_preambles = -math.inf, 0

    def _header_seconds(self, mode: Mode) -> float:
        layout = layout_of(self._config, mode.framing)
        return layout.burst_length(layout.header_symbols) / self._rate
