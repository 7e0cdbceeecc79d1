"""Says in words how a link is doing, from a receiver's status events and packets."""

import collections
from collections.abc import Callable
from typing import NamedTuple

from ..link.packet import Packet
from . import findings
from .evidence import RECENT_SECONDS, Evidence, Log
from .findings import Diagnosis, State
from .level import NOTABLE_CLIPPING
from .status import InputLevel, Status

__all__ = ["Diagnosis", "Diagnostician", "Readings", "State"]

# A link that loses this share of its frames is worth a warning, once at least so many have failed.
_NOTABLE_LOSS, _FEWEST_FAILURES = 0.05, 2
# So many failures in a row, with no packet for so many seconds, are no longer a share.
_FAILURES_IN_A_ROW, _SECONDS_WITHOUT_PACKET = 3, 1.5
# Overflows that are the likeliest reason why no frame is heard. One often comes as a radio starts.
_MANY_OVERFLOWS = 3
# A link that falls silent gets quieter. If the input rises by so many dB instead, it is drowned.
_NOTABLE_RISE_DB = 3.0


class Readings(NamedTuple):
    """The figures beside a diagnosis. None stands for what is not known.

    Attributes:
        mode: of the last frame, as a `Packet` has it but for "format 1".
        level: the latest.
        loss: the share that failed, of the last frames whose header was read.
        failed: frames since the start.
        is_active: a frame is on the air, or the next one is not yet overdue.
    """

    mode: str | None
    level: InputLevel | None
    loss: float | None
    failed: int
    is_active: bool


class Diagnostician:
    """Takes events as they come, in bounded memory. It is for one thread at a time.

    Args:
        clock: gives seconds: the time of day for a radio, or that of the samples for a recording.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._log = clock, Log()
        self._started_at = clock()

    def take(self, event: Status | Packet) -> None:
        if isinstance(event, Packet):
            self.count_packet()
        else:
            self._log.add(event, self._clock())

    def count_packet(self) -> None:
        """The same as taking a `Packet`, of which only the arrival matters."""
        self._log.add_packet(self._clock())

    def readings(self) -> Readings:
        log, now = self._log, self._clock()
        mode = (log.begun.mode or "format 1") if log.begun else None
        return Readings(
            mode, log.level, log.recent(now).loss, log.whole().failed, log.is_active(now)
        )

    def now(self) -> Diagnosis:
        """The link over the last few seconds."""
        log, now = self._log, self._clock()
        evidence, is_active = log.recent(now), log.is_active(now)
        if fault := _input_fault(evidence, has_frames=is_active):
            return fault
        if is_active:
            return self._of_recent_frames(evidence, now)
        has_samples = now - log.event_at < RECENT_SECONDS
        # A link that died with failing frames is not merely idle.
        was_healthy = log.whole().delivered and not self._are_all_failing(now)
        if not has_samples:
            # A simulation has no samples between bursts, but a radio, known by its times, has.
            if was_healthy and evidence.overflows is None:
                return findings.idle(now - log.packet_at, log.whole().delivered, has_samples=False)
            if log.level or log.outcomes:
                return findings.no_samples(now - log.event_at)
            is_early = now - self._started_at < RECENT_SECONDS
            return _WAITING if is_early else findings.no_samples()
        if signal := findings.unheard_signal(evidence):
            return signal
        if was_healthy and log.rise_db > _NOTABLE_RISE_DB:
            return findings.drowned(evidence, log.rise_db)
        if was_healthy:
            return findings.idle(now - log.packet_at, log.whole().delivered, has_samples=True)
        if now - log.frame_at < RECENT_SECONDS:
            return _no_payloads(log.failures_in_a_row)
        return findings.nothing_of_ours(evidence) if log.level else _WAITING

    def overall(self) -> Diagnosis:
        """The whole run or recording, once the receiver has been flushed."""
        log = self._log
        evidence = log.whole()
        if not (evidence.level or evidence.outcomes):
            return findings.no_samples()
        if fault := _input_fault(evidence, has_frames=bool(evidence.outcomes)):
            return fault
        if not evidence.outcomes:
            return findings.unheard_signal(evidence) or findings.nothing_of_ours(evidence)
        if not evidence.delivered:
            return _no_payloads(evidence.outcomes)
        if _is_losing(evidence):
            return findings.losing(evidence)
        # A recording may well end in the first samples of a burst, so one level is not enough.
        if len(evidence.unexplained) > 1 and (signal := findings.unheard_signal(evidence)):
            return signal._replace(text=f"Packets arrived, and then stopped. {signal.text}")
        return findings.healthy(evidence.delivered)

    def _of_recent_frames(self, evidence: Evidence, now: float) -> Diagnosis:
        log = self._log
        if not evidence.outcomes:
            return Diagnosis(State.WAITING, "The first frame is arriving.")
        if not evidence.delivered or self._are_all_failing(now):
            return _no_payloads(log.failures_in_a_row)
        if _is_losing(evidence):
            return findings.losing(evidence)
        return findings.healthy(log.whole().delivered)

    def _are_all_failing(self, now: float) -> bool:
        return (
            self._log.failures_in_a_row.total() >= _FAILURES_IN_A_ROW
            and now - self._log.packet_at > _SECONDS_WITHOUT_PACKET
        )


_WAITING = Diagnosis(State.WAITING, "Waiting for samples.")


def _input_fault(evidence: Evidence, has_frames: bool) -> Diagnosis | None:
    """These come first, since they can cause each of the other faults."""
    if evidence.clipped_share > NOTABLE_CLIPPING:
        return findings.clipping(evidence)
    if evidence.overflows and (has_frames or evidence.overflows >= _MANY_OVERFLOWS):
        return findings.overflows(evidence.overflows)
    return None


def _is_losing(evidence: Evidence) -> bool:
    return evidence.failed >= _FEWEST_FAILURES and (evidence.loss or 0) >= _NOTABLE_LOSS


def _no_payloads(failures: collections.Counter[str]) -> Diagnosis:
    [(reason, _)] = failures.most_common(1)
    return findings.no_payloads(reason, failures.total())
