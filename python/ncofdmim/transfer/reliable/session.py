"""Selective-repeat ARQ between two ends that know each other.

Each direction is a stream of bytes, and each link frame carries a stretch of it under a new
sequence number. Every link frame also acknowledges the other direction, in two ways:

- The cumulative acknowledgement says how many bytes have arrived without a gap. The sender may
  forget those.
- The selective acknowledgement says which of the last 32 link frames were heard.

The air keeps link frames in order, so one is lost as soon as a later one is acknowledged and it is
not. There is no retransmission timer. What is repeated is the bytes and not the link frame: they
are cut anew for the mode of that moment, and go under a new number. So an acknowledgement always
names one transmission, and tells how well that transmission's mode is doing.
"""

import collections
import math
from typing import NamedTuple

from .backlog import Backlog
from .byte_stream import Incoming, Outgoing
from .link_frame import (
    HISTORY_BITS,
    NO_SNR,
    NUMBER_BITS,
    OFFSET_BITS,
    SNR_STEPS_PER_DB,
    LinkFrame,
    snr_field,
    unwrapped,
)
from .rung import Fate, Rung

# Link frames. Beyond so many without an acknowledgement, the oldest counts as lost. That bounds
# the memory, and is far below the 2^15 at which sequence numbers become ambiguous.
_MOST_IN_FLIGHT = 1024
# The weight of a new measurement in the SNR's moving average, which so spans about four.
_SNR_WEIGHT = 0.25
# dB. A measurement so far from the average is a new channel and not noise, and replaces it.
_SNR_JUMP_DB = 4


class Progress(NamedTuple):
    """What one link frame from the partner has brought.

    Attributes:
        pdus: the partner's PDUs that it completes.
        confirmed: how many more of our PDUs are now known to have arrived.
        fates: of our link frames that it reports for the first time.
        answered_at: when the newest of those ended, if it wanted an answer.
    """

    pdus: list[bytes]
    confirmed: int
    fates: list[Fate]
    answered_at: float | None


class _InFlight(NamedTuple):
    """A link frame of ours whose fate is not yet known, with `size` bytes from `offset` on."""

    number: int
    offset: int
    size: int
    rung: Rung
    wants_answer: bool
    ends_at: float


class Session:
    """Both directions between one pair of session numbers.

    Attributes:
        own, partner: the two ends' session numbers.
        heard_snr_db, reported_snr_db: peak SNRs of what we hear, and of what the partner does.
        owes_answer: the partner waits for a link frame.
        waiting_since: the time from which we have waited for an acknowledgement, or None.
        last_sent, newest_acknowledged: numbers of our link frames.
        bytes_delivered: in the partner's PDUs so far.
    """

    def __init__(self, *, link_id: int, own: int, partner: int) -> None:
        self._link_id, self.own, self.partner = link_id, own, partner

        # From us to the partner.
        self.outgoing = Outgoing()
        self.reported_snr_db: float | None = None
        self.waiting_since: float | None = None
        self._in_flight: collections.deque[_InFlight] = collections.deque()
        self.last_sent = self.newest_acknowledged = 0

        # From the partner to us.
        self._incoming = Incoming()
        self.heard_snr_db: float | None = None
        self.owes_answer = False
        self.bytes_delivered = 0
        self._newest_heard = 0
        self._heard_history = 0

    @property
    def oldest_in_flight_ended_at(self) -> float | None:
        return self._in_flight[0].ends_at if self._in_flight else None

    def next_link_frame(
        self,
        rung: Rung,
        *,
        starts_at: float,
        backlog: Backlog | None,
        wants_answer: bool,
        room: float = math.inf,
    ) -> LinkFrame:
        """It has data only if there is a `backlog`, and then it always wants an answer.

        Args:
            room: the most seconds that it may take.
        """
        offset, data = 0, b""
        if backlog is not None:
            size = rung.full_size if room >= rung.full_seconds else rung.size_within(room)
            offset, data = self.outgoing.cut(size, backlog.take)
        wants_answer = wants_answer or bool(data)
        ends_at = starts_at + rung.air_seconds(len(data))

        self.last_sent += 1
        self._in_flight.append(
            _InFlight(self.last_sent, offset, len(data), rung, wants_answer, ends_at)
        )
        if len(self._in_flight) > _MOST_IN_FLIGHT:
            self._repeat(self._in_flight.popleft())
        if wants_answer and self.waiting_since is None:
            self.waiting_since = ends_at
        self.owes_answer = False

        return LinkFrame(
            wants_answer=wants_answer,
            link_id=self._link_id,
            sender=self.own,
            receiver=self.partner,
            number=self.last_sent,
            newest=self._newest_heard,
            history=self._heard_history,
            snr=snr_field(self.heard_snr_db),
            received=self._incoming.received,
            offset=offset,
            data=data,
        )

    def give_up_in_flight(self) -> list[Fate]:
        """Count all link frames in flight as lost, since the partner would have reported them."""
        fates = [Fate(sent.rung, sent.size, arrived=False) for sent in self._in_flight]
        while self._in_flight:
            self._repeat(self._in_flight.popleft())
        return fates

    def take(self, link_frame: LinkFrame, snr_db: float | None, now: float) -> Progress | None:
        """Act on a link frame from the partner. One that cannot be true gives None."""
        number = unwrapped(link_frame.number, near=self._newest_heard, bits=NUMBER_BITS)
        newest = unwrapped(link_frame.newest, near=self.last_sent, bits=NUMBER_BITS)
        received = unwrapped(link_frame.received, near=self.outgoing.confirmed, bits=OFFSET_BITS)
        offset = unwrapped(link_frame.offset, near=self._incoming.received, bits=OFFSET_BITS)
        data = link_frame.data

        if newest > self.last_sent or received > self.outgoing.sent:
            return None  # It acknowledges what we never sent.
        if data and not self._incoming.fits(offset, len(data)):
            return None  # It lies beyond the receive window.

        self._note_heard(number)
        if snr_db is not None:
            self._note_snr(snr_db)
        self.owes_answer |= link_frame.wants_answer

        if link_frame.snr != NO_SNR:
            self.reported_snr_db = link_frame.snr / SNR_STEPS_PER_DB
        confirmed = self.outgoing.confirm(received)
        self.newest_acknowledged = max(newest, self.newest_acknowledged)
        answered = (sent for sent in self._in_flight if sent.number == newest and sent.wants_answer)
        answered_at = next((sent.ends_at for sent in answered), None)
        fates = self._take_selective_acknowledgement(newest, link_frame.history, now)

        pdus = self._incoming.add(offset, data) if data else []
        self.bytes_delivered += sum(map(len, pdus))
        return Progress(pdus, confirmed, fates, answered_at)

    def _note_heard(self, number: int) -> None:
        """Enter one of the partner's link frames in our next selective acknowledgement."""
        if number > self._newest_heard:
            shift = min(number - self._newest_heard, HISTORY_BITS)
            self._heard_history = ((self._heard_history << shift) | 1) % 2**HISTORY_BITS
            self._newest_heard = number

    def _note_snr(self, snr_db: float) -> None:
        average = self.heard_snr_db
        if average is not None and abs(snr_db - average) < _SNR_JUMP_DB:
            self.heard_snr_db = average + _SNR_WEIGHT * (snr_db - average)
        else:
            self.heard_snr_db = snr_db

    def _take_selective_acknowledgement(self, newest: int, history: int, now: float) -> list[Fate]:
        """Settle the fate of our link frames up to `newest`."""
        fates, before = [], len(self._in_flight)
        while self._in_flight and self._in_flight[0].number <= newest:
            sent = self._in_flight.popleft()
            age = newest - sent.number
            # One that is older than the history is repeated, but its mode is not blamed.
            is_reported = age < HISTORY_BITS
            arrived = is_reported and bool((history >> age) & 1)
            if is_reported:
                fates.append(Fate(sent.rung, sent.size, arrived))
            if not arrived:
                self._repeat(sent)
        if len(self._in_flight) < before:
            # The partner hears us, so any wait for later link frames starts afresh.
            awaited = next((sent for sent in self._in_flight if sent.wants_answer), None)
            self.waiting_since = max(now, awaited.ends_at) if awaited else None
        return fates

    def _repeat(self, sent: _InFlight) -> None:
        if sent.size:
            self.outgoing.resend(sent.offset, sent.offset + sent.size)
