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

from ...checks import InputError, checked_float, checked_int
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


def timing_of(frames: list[Waiting]) -> tuple[float, float]:
    """The TXDELAY and the tail of a keying with these frames."""
    return max(frame.parameters.txdelay for frame in frames), frames[-1].parameters.tail


class Csma:
    """Give it frames, and call `poll` at `next_time`.

    Args:
        queue_limit: frames that may wait.
        longest_keying: in seconds, with its TXDELAY and tail.

    Attributes:
        counts: of frames `sent` and `dropped`, and of `keyings`.
    """

    def __init__(
        self,
        carrier: CarrierSense,
        *,
        queue_limit: int,
        longest_keying: float = math.inf,
        rng: random.Random | None = None,
    ) -> None:
        self._carrier, self._clock, self._rng = carrier, carrier.clock, rng or random.SystemRandom()
        self.queue: FairQueue[Waiting] = FairQueue(checked_int("queue_limit", queue_limit, 1, 4096))
        self.counts = dict.fromkeys(("sent", "dropped", "keyings"), 0)
        self._decided_at = self._clock()
        self._keying: list[Waiting] = []
        self._longest = longest_keying

    def offer(
        self,
        sender: Hashable,
        payload: bytes,
        mode: Mode,
        parameters: KissParameters,
        context: Any = None,
    ) -> Waiting | None:
        """Queue a frame, and return the one that was dropped to make room, if any.

        Raises InputError for a frame that cannot be sent.
        """
        config = self._carrier.config
        samples = burst_length(config, len(checked_payload(config, payload, mode)), mode)
        frame = Waiting(payload, mode, parameters, samples / self._carrier.sample_rate, context)
        if frame.seconds + sum(timing_of([frame])) > self._longest:
            raise InputError(f"it would take {frame.seconds:.0f} s, which is over --tx-limit")
        if not self.queue:
            self.let_slots_pass()
        dropped = self.queue.add(sender, frame)
        self.counts["dropped"] += dropped is not None
        return dropped

    def let_slots_pass(self) -> None:
        """Those so far were no chances."""
        self._decided_at = self._clock()

    def slot(self, frame: Waiting) -> float:
        """In seconds."""
        noticed_after = frame.parameters.txdelay + self._carrier.seconds_to_notice(frame.mode)
        return max(frame.parameters.slot, noticed_after)

    def next_time(self) -> float:
        """When `poll` may have frames, unless something is offered, heard or ended first."""
        if self._keying or not self.queue:
            return math.inf
        if (frame := self._most_eager()).parameters.is_full_duplex:
            return self._decided_at
        slot, free_at = self.slot(frame), self._carrier.free_at
        passed = math.floor((self._decided_at - free_at) / slot + 1e-9)
        return free_at + max(passed + 1, 0) * slot

    def poll(self) -> list[Waiting]:
        """The frames to send now, in one keying. Call `end_keying` once they have left."""
        now, due = self._clock(), self.next_time()
        if now < due:
            return []
        eager, self._decided_at = self._most_eager(), now
        is_on_time = now - due < _LATEST_START * self.slot(eager)
        is_our_turn = is_on_time and self._rng.random() < eager.parameters.persistence
        if not (is_our_turn or eager.parameters.is_full_duplex):
            return []
        self._keying = self._take_frames(without_listening=eager.parameters.is_full_duplex)
        self.counts["keyings"] += 1
        self.counts["sent"] += len(self._keying)
        return list(self._keying)

    def _most_eager(self) -> Waiting:
        """The station contends as its most eager sender would, so that none holds up another."""

        def mean_wait(frame: Waiting) -> float:
            parameters = frame.parameters
            return 0 if parameters.is_full_duplex else self.slot(frame) / parameters.persistence

        return min((frame for _, frame in self.queue.heads()), key=mean_wait)

    def _take_frames(self, *, without_listening: bool) -> list[Waiting]:
        """The senders take turns. Without listening, only those go who have asked for that."""
        frames: list[Waiting] = []
        while len(frames) < _FRAMES_PER_KEYING:
            heads = self.queue.heads()
            if without_listening:
                heads = [head for head in heads if head[1].parameters.is_full_duplex]
            if not heads or (frames and not self._fit_together([*frames, heads[0][1]])):
                break
            frames.append(self.queue.take(heads[0][0]))
        return frames

    def _fit_together(self, frames: list[Waiting]) -> bool:
        air_time = sum(frame.seconds for frame in frames)
        return air_time <= _KEYING_SECONDS and air_time + sum(timing_of(frames)) <= self._longest

    def end_keying(self) -> None:
        last, self._keying = self._keying[-1], []
        self._carrier.end_keying(last.mode)
