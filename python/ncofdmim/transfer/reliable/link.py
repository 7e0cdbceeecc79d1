"""One end of the reliable link. docs/protocol.md specifies the protocol.

| file | decides |
|---|---|
| `handshake.py` | whom to talk to |
| `backlog.py` | which of the host's PDUs wait, and which are dropped |
| `session.py` | what to repeat: selective-repeat ARQ |
| `mode_choice.py` | in which mode: rate adaptation |
| `full_duplex.py`, `half_duplex.py` | when to transmit |
"""

import collections
import math
import random
from collections.abc import Callable
from typing import Any

from ...checks import InputError, checked_float, checked_int
from ...config import Config, checked_config
from ...frames.modes import BY_NAME
from ..access.carrier_sense import CarrierSense
from .backlog import Backlog
from .byte_stream import MAX_PDU
from .full_duplex import FullDuplex
from .half_duplex import HalfDuplex
from .handshake import Handshake
from .link_frame import LinkFrame, header_size, parse_link_frame
from .mode_choice import Ladder
from .round_trip import RoundTrip
from .schedule import Schedule, Transmission

# From one end's link to the other's, beyond the air time: 0.1 s in each radio, and decoding.
DEFAULT_DELAY_SECONDS = 0.25
# The answer timeout is at least this long, so that a busy host is not taken for an outage.
_LEAST_TIMEOUT_SECONDS = 1
# A session outlasts a fade of so many seconds, or of so many answer timeouts if that is longer.
_GIVE_UP_SECONDS, _GIVE_UP_TIMEOUTS = 35, 10
# dB, either way. It keeps the SNR within its field of the header.
_SNR_LIMIT_DB = 60

_COUNTS = ("accepted", "confirmed", "dropped", "delivered", "ignored", "mismatched")


class ReliableLink:
    """One end. Give it PDUs and packets as they come, and call `poll` at `next_time`.

    Args:
        clock: gives the time in seconds.
        sample_rate: the link's, in Hz. Link frames are made no faster than the air takes them.
        queue_seconds: the air time of the PDUs that may wait, except in a burst.
        link_id: the same at both ends, 0 to 65,535.
        rng: for session numbers and backoffs.
        half_duplex: the ends take turns on one frequency.
        delay_seconds: the longest that a link frame should take from `poll` to the other end's
            `receive`, beyond its air time.
        carrier: the station's, to which a half-duplex link defers. By default it has its own.
        longest_turn: the most air time in one half-duplex turn, in seconds.
    """

    def __init__(
        self,
        clock: Callable[[], float],
        config: Config,
        sample_rate: float,
        queue_seconds: float = 0.3,
        link_id: int = 0,
        rng: random.Random | None = None,
        *,
        half_duplex: bool = False,
        delay_seconds: float = DEFAULT_DELAY_SECONDS,
        carrier: CarrierSense | None = None,
        longest_turn: float = math.inf,
    ) -> None:
        if half_duplex not in (False, True):
            raise InputError(f"half_duplex must be True or False, not {half_duplex!r}")
        self._clock, self._half_duplex = clock, bool(half_duplex)
        rng, sample_rate = (
            rng or random.SystemRandom(),
            checked_float("sample_rate", sample_rate, 1),
        )
        self._queue_seconds = checked_float("queue_seconds", queue_seconds, 0, 60)
        round_trip = RoundTrip(2 * checked_float("delay_seconds", delay_seconds, 0, 60))
        self._ladder = Ladder(
            checked_config(config), sample_rate, header_size(half_duplex=half_duplex), longest_turn
        )
        self._handshake = Handshake(checked_int("link_id", link_id, 0, 2**16 - 1), rng)
        self._backlog = Backlog()
        self.carrier = carrier or CarrierSense(clock, config, sample_rate, delay=delay_seconds)
        parts = (self._handshake, self._backlog, self._ladder, round_trip)
        self._schedule: Schedule = (
            HalfDuplex(*parts, carrier=self.carrier, rng=rng) if half_duplex else FullDuplex(*parts)
        )
        # The longest round trip: a full link frame each way, in the slowest mode.
        self._answer_timeout = max(
            round_trip.expected + 2 * self._ladder.slowest.full_seconds, _LEAST_TIMEOUT_SECONDS
        )
        self._counts = dict.fromkeys(_COUNTS, 0)
        self._unsent: collections.deque[Transmission] = collections.deque()  # the rest of a turn
        self._heard_mode: str | None = None
        self._heard_at = -math.inf  # when the partner's last link frame came

    def stats(self) -> dict[str, Any]:
        """See `reliable_link.stats`."""
        session = self._handshake.session
        return {
            **self._counts,
            "sessions": self._handshake.sessions,
            "abandoned": self._handshake.abandoned,
            "pending": len(self._backlog) + (session.outgoing.unconfirmed_pdus if session else 0),
            "connected": self._unanswered_seconds(self._clock()) <= self._answer_timeout,
            "tx_mode": self._schedule.rung.name,
            "rx_mode": self._heard_mode,
            "tx_snr_db": session and session.reported_snr_db,
            "rx_snr_db": session and session.heard_snr_db,
            "tx_bytes": session.outgoing.confirmed if session else 0,
            "rx_bytes": session.bytes_delivered if session else 0,
        }

    def modes_too_slow(self) -> list[str]:
        """Those that it does not send in, since no turn of theirs fits in `longest_turn`."""
        ladder = self._ladder
        return [name for name, rung in ladder.by_name.items() if not ladder.may_send_in(rung)]

    def send(self, pdu: bytes) -> int:
        """Queue a host's PDU, and return how many were dropped to make room."""
        if len(pdu) > MAX_PDU:
            raise InputError(f"a PDU of {len(pdu)} bytes is over the limit of {MAX_PDU}")
        # Until the air has been measured, allow for the best.
        session = self._handshake.session
        is_measured = session is not None and session.reported_snr_db is not None
        rung = self._schedule.rung if is_measured else self._ladder.fastest
        # The queue must be able to fill a link frame, or a turn.
        seconds = max(self._queue_seconds, self._schedule.batch_seconds)
        dropped = self._backlog.add(pdu, self._clock(), int(seconds * rung.bytes_per_second))
        self._counts["accepted"] += 1
        self._counts["dropped"] += dropped
        return dropped

    def receive(self, payload: bytes, snr_db: float | None, mode: str | None) -> list[bytes]:
        """Take a `Packet`'s fields, and return the PDUs that are now due to the host."""
        link_frame = parse_link_frame(payload)
        pdus = self._take(link_frame, _peak_snr_db(snr_db, mode), mode) if link_frame else None
        if pdus is None:
            self._counts["ignored"] += 1
            return []
        self._counts["delivered"] += len(pdus)
        return pdus

    def next_time(self) -> float:
        """When `poll` will have a link frame, unless a PDU or a packet comes first."""
        now = self._clock()
        return now if self._unsent else max(self._schedule.next_time(now), now)

    def poll(self) -> tuple[bytes, str] | None:
        """The payload to send now and its mode, if it is time for one.

        The link frames of a turn are all due at once, and are to go on the air back to back.
        """
        now = self._clock()
        if not self._unsent and now >= self._schedule.next_time(now):
            give_up_seconds = max(_GIVE_UP_SECONDS, _GIVE_UP_TIMEOUTS * self._answer_timeout)
            if self._silent_seconds(now) > give_up_seconds:
                self._handshake.end_session()
            self._unsent.extend(self._schedule.transmit(now))
        if not self._unsent:
            return None
        link_frame, rung = self._unsent.popleft()
        return link_frame.pack(), rung.name

    def _take(
        self, link_frame: LinkFrame, snr_db: float | None, mode: str | None
    ) -> list[bytes] | None:
        """The PDUs that it completes, or None if it is not from our partner to us."""
        now, handshake = self._clock(), self._handshake
        if handshake.is_own_echo(link_frame):
            return None
        if (link_frame.turn_left is not None) != self._half_duplex:
            self._counts["mismatched"] += link_frame.link_id == handshake.link_id
            return None
        rung = self._ladder.by_name.get(mode or "", self._ladder.slowest)
        is_partner_gone = self._silent_seconds(now) > self._answer_timeout
        session = handshake.session_of(link_frame, snr_db, is_partner_gone=is_partner_gone)
        if session is None:
            self._schedule.hear_stranger(link_frame, rung, now)
            return None
        if (progress := session.take(link_frame, snr_db, now)) is None:
            return None
        self._schedule.hear_partner(session, link_frame, progress, rung, now)
        self._heard_at, self._heard_mode = now, mode
        self._counts["confirmed"] += progress.confirmed
        return progress.pdus

    def _unanswered_seconds(self, now: float) -> float:
        if (session := self._handshake.session) is None:
            return math.inf
        return 0 if session.waiting_since is None else now - session.waiting_since

    def _silent_seconds(self, now: float) -> float:
        """For how long the partner has owed us an answer, and sent nothing at all."""
        return min(self._unanswered_seconds(now), now - self._heard_at)


def _peak_snr_db(snr_db: float | None, mode: str | None) -> float | None:
    """A `Packet` gives the SNR of the mean power, but it is the peak that all modes share."""
    if snr_db is None or math.isnan(snr_db):
        return None
    row = BY_NAME.get(mode) if mode else None
    papr_db = row.papr_db if row and row.papr_db else 0
    return min(max(snr_db + papr_db, -_SNR_LIMIT_DB), _SNR_LIMIT_DB)
