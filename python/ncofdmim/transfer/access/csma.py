"""Slotted p-persistent CSMA, as KISS TNCs have it.

Once the channel is free, time is cut into slots. At the start of each, a station that has frames
keys up with the probability p. A slot lasts at least as long as the others need to notice that:

    slot >= TXDELAY + the radios' delays + the air time of a preamble and a header

Every station counts its slots from the end of the last transmission. Their slots therefore agree,
and only stations that choose the same one collide.
"""

import dataclasses
import math
import random
from collections.abc import Hashable
from typing import Any, NamedTuple

from ...checks import checked_float, checked_int
from ...frames.modes import Mode
from ...link.audio import LEAD_IN_SECONDS
from ...link.transmitter import burst_length, checked_payload
from .carrier_sense import CarrierSense
from .fair_queue import FairQueue

# One keying carries at most so many frames, as in AX.25, and so many seconds unless only one.
_FRAMES_PER_KEYING, _KEYING_SECONDS = 7, 30.0
# A slot's start that is noticed later than this share of a slot is let go: the host was busy.
_LATEST_START = 0.5


@dataclasses.dataclass(frozen=True)
class KissParameters:
    """How one sender takes the channel, with the usual defaults. Times are in seconds.

    Attributes:
        persistence: p, above 0 and up to 1.
        slot: is lengthened where the delays need that.
        tail: the least time to stay keyed after the last sample.
        is_full_duplex: send at once, without listening.
    """

    txdelay: float = LEAD_IN_SECONDS
    persistence: float = 0.25
    slot: float = 0.1
    tail: float = 0.0
    is_full_duplex: bool = False

    def __post_init__(self) -> None:
        checked_float("txdelay", self.txdelay, 0, 10)
        checked_float("persistence", self.persistence, 1 / 256, 1)
        checked_float("slot_seconds", self.slot, 0, 60)


class Waiting(NamedTuple):
    """A frame to send. `seconds` is its air time, and `context` is the caller's own."""

    payload: bytes
    mode: Mode
    parameters: KissParameters
    seconds: float
    context: Any = None


class Csma:
    """Give it frames, and call `poll` at `next_time`.

    Args:
        queue_limit: frames that may wait.

    Attributes:
        counts: of frames `sent` and `dropped`, and of `keyings`.
    """

    def __init__(
        self, carrier: CarrierSense, *, queue_limit: int, rng: random.Random | None = None
    ) -> None:
        self._carrier, self._clock, self._rng = carrier, carrier.clock, rng or random.SystemRandom()
        self.queue: FairQueue[Waiting] = FairQueue(checked_int("queue_limit", queue_limit, 1, 4096))
        self.counts = dict.fromkeys(("sent", "dropped", "keyings"), 0)
        self._decided_at = self._clock()
        self._keying: list[Waiting] = []

    def air_time(self, payload: bytes, mode: Mode) -> float:
        """In seconds. Raises InputError for a frame that cannot be sent."""
        size = len(checked_payload(self._carrier.config, payload, mode))
        return burst_length(self._carrier.config, size, mode) / self._carrier.sample_rate

    def offer(
        self,
        sender: Hashable,
        payload: bytes,
        mode: Mode,
        parameters: KissParameters,
        context: Any = None,
    ) -> Waiting | None:
        """Queue a frame, and return the one that was dropped to make room, if any."""
        frame = Waiting(payload, mode, parameters, self.air_time(payload, mode), context)
        if not self.queue:  # The slots that passed meanwhile were no chances.
            self._decided_at = self._clock()
        dropped = self.queue.add(sender, frame)
        self.counts["dropped"] += dropped is not None
        return dropped

    def slot(self, frame: Waiting) -> float:
        """In seconds."""
        noticed_after = frame.parameters.txdelay + self._carrier.seconds_to_notice(frame.mode)
        return max(frame.parameters.slot, noticed_after)

    def next_time(self) -> float:
        """When `poll` may have frames, unless something is offered, heard or ended first."""
        if self._keying or not self.queue:
            return math.inf
        if (frame := self.queue.peek()).parameters.is_full_duplex:
            return self._decided_at
        slot, free_at = self.slot(frame), self._carrier.free_at
        passed = math.floor((self._decided_at - free_at) / slot + 1e-9)
        return free_at + max(passed + 1, 0) * slot

    def poll(self) -> list[Waiting]:
        """The frames to send now, in one keying. Call `end_keying` once they have left."""
        now, due = self._clock(), self.next_time()
        if now < due:
            return []
        first, self._decided_at = self.queue.peek(), now
        is_on_time = now - due < _LATEST_START * self.slot(first)
        is_our_turn = is_on_time and self._rng.random() < first.parameters.persistence
        if not (is_our_turn or first.parameters.is_full_duplex):
            return []
        frames = [self.queue.take()]
        while self.queue and len(frames) < _FRAMES_PER_KEYING:
            if sum(each.seconds for each in (*frames, self.queue.peek())) > _KEYING_SECONDS:
                break
            frames.append(self.queue.take())
        self._keying = frames
        self.counts["keyings"] += 1
        self.counts["sent"] += len(frames)
        return list(frames)

    def end_keying(self) -> None:
        last, self._keying = self._keying[-1], []
        self._carrier.hold(0, last.mode)
