"""When to transmit, if both ends take turns on one frequency.

A *turn* is some link frames back to back. The first, its *opener*, is empty, and so is soon heard.
Each link frame says how long the turn goes on, and whoever hears one stays silent until then
(virtual carrier sense, as with the NAV of 802.11).

After a turn, the other end has the right to transmit, for as long as its opener would take to
arrive. It must if the turn wants an answer, as any with data does. So while there is data the ends
alternate, and neither can starve the other. Once that right has lapsed, either may begin. If both
do, neither gets an answer, and they try again after backoffs that differ.
"""

import enum
import random

from ..access.carrier_sense import CarrierSense
from .backlog import Backlog
from .handshake import Handshake
from .link_frame import NOBODY, LinkFrame
from .mode_choice import Ladder, Search
from .round_trip import LEAST_MARGIN_SECONDS, RoundTrip
from .rung import Rung
from .schedule import Schedule, Transmission
from .session import Progress, Session

# A turn may last this long. At 1 MS/s, changing direction then takes about a tenth of the time.
_TURN_SECONDS = 0.5
# With a slow radio it may last so many round trips, for the same reason.
_TURN_ROUND_TRIPS = 5
# Link frames with data in a turn. One acknowledgement reports 32, which leaves some for openers.
_MOST_IN_TURN = 24
# The limit at first, and after a turn whose data was all lost. It doubles with each turn whose data
# gets through (slow start), so that little time goes into a mode that is dead.
_LEAST_IN_TURN = 3
# Before an answer. The host's own reply to what has just come can then go in the same turn.
_HOST_SECONDS = 0.01
# An idle link is checked after so many seconds, or so many openers in the slowest mode if that is
# longer. Both ends must agree on these.
_IDLE_SECONDS, _IDLE_OPENERS = 5, 25
# A random backoff lasts up to a round trip and so many openers. Most retries then miss each other.
_BACKOFF_OPENERS = 6
# Between calls it lasts up to so many slots of the quickest mode, or of the slowest if that is
# longer, so that a slow call can be heard. A slot is the time until an opener has been heard.
_QUICKEST_CALL_SLOTS, _SLOWEST_CALL_SLOTS = 5, 2
# After so many turns in a row that the partner has missed, ours have no data until it hears one.
_TRIES_WITH_DATA = 2


class State(enum.Enum):
    """What this end will send when it next has the air. docs/protocol.md draws the states."""

    CALLING = "a call, or an invitation for a caller"
    ANSWERING = "the answer that the partner's turn wants, and any data"
    WAITING = "a request for the answer that our turn did not get"
    CHECKING = "a request, since a caller may be our partner after a restart"
    SENDING = "data"
    IDLE = "a request, once the link has been silent for long"


class HalfDuplex(Schedule):
    def __init__(
        self,
        handshake: Handshake,
        backlog: Backlog,
        ladder: Ladder,
        round_trip: RoundTrip,
        *,
        carrier: CarrierSense,
        rng: random.Random,
    ) -> None:
        super().__init__(handshake, backlog, ladder, round_trip)
        self._carrier, self._sample_rate, self._rng = carrier, carrier.sample_rate, rng
        self._calls = Search(self._rungs_of_calls())
        self._search = Search(ladder.searched)
        # Until when we leave the air to the other end. Two that start together must not call so.
        self._yielding_until = carrier.clock() + self._backoff_of_call()
        self._turn_limit = _LEAST_IN_TURN
        self._opener_number = 0  # of our last turn
        self._unanswered = 0  # our turns in a row that the partner should have reported
        self._has_invited = False  # The last link frame of our handshake was no call.
        self._doubts_partner = False  # Somebody calls, who may be the partner after a restart.

    @property
    def batch_seconds(self) -> float:
        wanted = max(_TURN_SECONDS, _TURN_ROUND_TRIPS * self._round_trip.typical)
        return min(max(wanted, self.rung.full_seconds), _MOST_IN_TURN * self.rung.full_seconds)

    @property
    def state(self) -> State:
        session = self._handshake.session
        if session is None or self._handshake.is_meeting:
            return State.CALLING
        if session.owes_answer:
            return State.ANSWERING
        if session.waiting_since is not None:
            return State.WAITING
        if self._doubts_partner:
            return State.CHECKING
        return State.SENDING if self._has_data(session) else State.IDLE

    def next_time(self, now: float) -> float:
        state, session = self.state, self._handshake.session
        earliest = max(self._carrier.free_at, self._yielding_until)
        if session is None or state not in (State.SENDING, State.IDLE):
            return earliest
        idle_seconds = max(_IDLE_SECONDS, _IDLE_OPENERS * self._ladder.slowest.empty_seconds)
        check_at = max(self._carrier.free_at, self._air_free_at) + idle_seconds
        if _leads(session):
            return earliest if state is State.SENDING else max(earliest, check_at)
        # The leader's check is foreseeable, so data that would collide with it waits to answer it.
        doubt = self._round_trip.timeout + self._heard_rung.empty_seconds
        if state is State.SENDING and now < check_at - doubt:
            return earliest
        return max(earliest, check_at + doubt)

    def transmit(self, now: float) -> list[Transmission]:
        session = self._handshake.session
        self._doubts_partner = False
        if session is None or self.state is State.CALLING:
            self.rung = rung = self._calls.next_rung()
            turn = [Transmission(self._handshake.next_link_frame(), rung)]
            self._opener_number = self._unanswered = 0
            self._has_invited = turn[0].link_frame.receiver != NOBODY
            # An invitation comes in the mode of the call.
            pause = self._round_trip.expected + rung.empty_seconds + self._backoff_of_call()
            pause += self._silence_after(turn[0], now)
        else:
            turn = self._make_turn(session, now)
            pause = self._pause_after(turn[0], session)
        seconds = [each.rung.air_seconds(len(each.link_frame.data)) for each in turn]
        self._air_free_at = now + sum(seconds)
        self._yielding_until = self._air_free_at + pause
        samples_left = (round(self._sample_rate * sum(seconds[n + 1 :])) for n in range(len(turn)))
        return [
            Transmission(link_frame._replace(turn_left=left), rung)
            for (link_frame, rung), left in zip(turn, samples_left, strict=True)
        ]

    def hear_partner(
        self, session: Session, link_frame: LinkFrame, progress: Progress, rung: Rung, now: float
    ) -> None:
        self._defer(link_frame, now)
        self._doubts_partner = False
        if not link_frame.data:
            self._note_opener(session, link_frame, progress, rung, now)

        fates = progress.fates
        if session.last_sent == 0 or session.newest_acknowledged >= self._opener_number:
            # It answers our last turn, so what it does not report of that turn is lost.
            fates = fates + session.give_up_in_flight()
            session.waiting_since, self._unanswered, self._yielding_until = None, 0, now
        elif not fates and now > self._air_free_at + self._round_trip.timeout:
            # It has missed the whole turn, perhaps by a collision, for which data is not blamed.
            fates = [fate for fate in session.give_up_in_flight() if not fate.size]
            self._unanswered, self._yielding_until = max(self._unanswered, 1), now
        elif _leads(session):
            # The two turns have crossed on their way. Only one end may go on, or they cross again.
            self._yielding_until = self._air_free_at
        else:
            answered_by = self._carrier.free_at + self._round_trip.timeout + rung.empty_seconds
            self._yielding_until = max(self._yielding_until, answered_by)
        self._ladder.learn(fates, now, self._snr_db(session))
        if arrivals := [fate.arrived for fate in fates if fate.size]:
            doubled = min(2 * self._turn_limit, _MOST_IN_TURN)
            self._turn_limit = doubled if any(arrivals) else _LEAST_IN_TURN

    def hear_stranger(self, link_frame: LinkFrame, rung: Rung, now: float) -> None:
        self._defer(link_frame, now)
        if link_frame.link_id != self._handshake.link_id or link_frame.receiver != NOBODY:
            return
        if self._handshake.owes_invitation:
            self._calls.restart(rung)
            self._yielding_until = self._air_free_at
        else:
            self._doubts_partner = True

    def _note_opener(
        self, session: Session, opener: LinkFrame, progress: Progress, rung: Rung, now: float
    ) -> None:
        """Learn how long the partner's answers take."""
        if opener.number == 0 and session.reported_snr_db is not None:
            # An invitation is in the mode of our call, which says nothing of the openers to come.
            self._heard_rung = self._ladder.best(now, session.reported_snr_db)
        else:
            self._heard_rung = rung
        began_at = now - rung.empty_seconds
        if session.last_sent == 0:
            # If two invitations have crossed, neither answers the other.
            if self._has_invited == (opener.number == 1):
                self._round_trip.note(began_at - self._air_free_at)
        elif progress.answered_at is not None:
            # If the end of our turn was lost, the partner has waited for it in vain.
            is_late = self._opener_number <= session.newest_acknowledged < session.last_sent
            if not is_late:
                self._round_trip.note(began_at - progress.answered_at)

    def _defer(self, link_frame: LinkFrame, now: float) -> None:
        """Stay silent for the rest of the turn that this link frame belongs to."""
        longest = max(_TURN_SECONDS, _TURN_ROUND_TRIPS * 2 * self._round_trip.expected)
        longest += self._ladder.slowest.full_seconds
        left = min((link_frame.turn_left or 0) / self._sample_rate, longest)
        # The last link frame may come late, and must not be talked over.
        self._carrier.reserve(now + _HOST_SECONDS + (left + self._round_trip.margin if left else 0))

    def _make_turn(self, session: Session, now: float) -> list[Transmission]:
        # While link frames are in flight, our last turn is unanswered, and the air may be taken.
        may_send_data = session.waiting_since is None or (
            session.oldest_in_flight_ended_at is None and self._unanswered < _TRIES_WITH_DATA
        )
        has_data = may_send_data and self._has_data(session)
        wants_answer = has_data or session.waiting_since is not None or not session.owes_answer
        rung = self._rung_for_opener(session, now, has_data=has_data)
        opener = session.next_link_frame(
            rung, starts_at=now, backlog=None, wants_answer=wants_answer
        )
        self._opener_number = opener.number
        self._unanswered += wants_answer

        turn, starts_at = [Transmission(opener, rung)], now + rung.empty_seconds
        while has_data and len(turn) <= self._turn_limit:
            rung = self._rung_for_data(session, now)
            if (room := now + self._ladder.longest_turn - starts_at) < rung.air_seconds(1):
                break
            link_frame = session.next_link_frame(
                rung, starts_at=starts_at, backlog=self._backlog, wants_answer=True, room=room
            )
            turn.append(Transmission(link_frame, rung))
            starts_at += rung.air_seconds(len(link_frame.data))
            has_data = self._has_data(session) and starts_at < now + self.batch_seconds
        if len(turn) > 1 and self._unanswered == 1:
            session.waiting_since = starts_at  # No answer can come before the turn's end.
        return turn

    def _rung_for_opener(self, session: Session, now: float, *, has_data: bool) -> Rung:
        if self.state is State.WAITING:
            return self._search.next_rung()
        snr_db = self._snr_db(session)
        self.rung = self._ladder.best(now, snr_db)
        # Losing an opener wastes a timeout, and then a request and its answer.
        loss_seconds = 2 * (self._round_trip.timeout + 2 * self.rung.empty_seconds)
        surest = self._ladder.surest(now, snr_db, loss_seconds)
        if self.state is State.ANSWERING and (self._unanswered or not has_data):
            # We know little of the way out, but one frequency is much alike both ways.
            heard = self._heard_rung
            heard = heard if self._ladder.may_send_in(heard) else self._ladder.searched[-1]
            surest = max(surest, heard, key=lambda rung: rung.empty_seconds)
        self._search = self._ladder.search_from(surest)
        return surest

    def _pause_after(self, opener: Transmission, session: Session) -> float:
        """For how long the partner has the air after our turn, our backoff included."""
        round_trip = self._round_trip.timeout
        answer_seconds = max(opener.rung.empty_seconds, self._heard_rung.empty_seconds)
        if not opener.link_frame.wants_answer:
            return self._round_trip.shortest + LEAST_MARGIN_SECONDS + answer_seconds
        if self._unanswered <= 1:
            # After a collision, the leader lets the other end go first.
            slot = round_trip / 2 + answer_seconds
            return round_trip + answer_seconds + (slot if _leads(session) else 0)
        # The answer may be later than it was, or in a slower mode.
        round_trip = max(round_trip, min(round_trip * self._unanswered, self._round_trip.expected))
        longest = self._round_trip.typical + _BACKOFF_OPENERS * opener.rung.empty_seconds
        return round_trip + self._ladder.slowest.empty_seconds + self._rng.uniform(0, longest)

    def _backoff_of_call(self) -> float:
        quickest, slowest = self._slot(self._ladder.searched[0]), self._slot(self._ladder.slowest)
        return self._rng.uniform(
            0, max(_QUICKEST_CALL_SLOTS * quickest, _SLOWEST_CALL_SLOTS * slowest)
        )

    def _slot(self, rung: Rung) -> float:
        """The seconds until the other end has heard an opener."""
        return self._round_trip.typical / 2 + rung.empty_seconds

    def _rungs_of_calls(self) -> list[Rung]:
        """Each mode gets the same time, so at audio rates the short calls are many."""
        longest = self._slot(self._ladder.slowest)
        counts = {rung: max(round(longest / self._slot(rung)), 1) for rung in self._ladder.searched}
        return [rung for rung, count in counts.items() for _ in range(count)]


def _leads(session: Session) -> bool:
    """One of the two ends leads, so that they do not act alike."""
    return session.own > session.partner
