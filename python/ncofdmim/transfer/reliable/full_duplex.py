"""When to transmit, if each direction has a frequency of its own.

The link paces itself by the air time of what it has sent, so that each link frame is made at the
last moment, with a fresh acknowledgement. With no data, it sends empty link frames as keep-alives.
Once an answer is overdue it sends only those, in the modes of a search. That leaves the air mostly
free, so any buffer on the way drains.
"""

import math

from .link_frame import LinkFrame
from .mode_choice import Search
from .rung import Rung
from .schedule import Schedule, Transmission
from .session import Progress, Session

# A link frame is handed over this long before the air is free, for its burst takes time to make.
_LEAD_SECONDS = 0.008
# Between calls, and between requests for an answer that is due. A lost last link frame shows only
# when a later one is acknowledged, so this is short.
_RETRY_SECONDS = 0.1
# Between requests for an answer when none is due. They keep the SNRs fresh, and reveal an outage.
_KEEP_ALIVE_SECONDS = 1.0
# At audio rates both pauses grow in proportion, so that the first holds so many empty link frames.
_RETRY_EMPTY_FRAMES = 2
# An answer is overdue after so many full link frames each way, so that one of them may be lost.
_OVERDUE_FULL_FRAMES = 2
# A factor on air times. A radio's clock may be slower than ours, and its buffers must not fill.
_CLOCK_MARGIN = 1.002


class FullDuplex(Schedule):
    _request_ended_at = -math.inf  # when our last link frame that wanted an answer ends
    _search: Search | None = None  # while an answer is overdue

    @property
    def batch_seconds(self) -> float:
        return self.rung.full_seconds

    def next_time(self, now: float) -> float:
        session = self._handshake.session
        earliest = self._air_free_at - _LEAD_SECONDS
        if self._handshake.owes_invitation:
            return earliest
        if session and (session.owes_answer or (self._has_data(session) and not self._search)):
            return earliest
        is_idle = session is not None and session.waiting_since is None
        pause = _KEEP_ALIVE_SECONDS if is_idle else _RETRY_SECONDS
        return max(self._request_ended_at + pause * self._slowness, earliest)

    def transmit(self, now: float) -> list[Transmission]:
        session, starts_at = self._handshake.session, max(now, self._air_free_at)
        if session is None or self._handshake.is_meeting:
            self.rung = rung = self._calls.next_rung()
            link_frame = self._handshake.next_link_frame()
        else:
            if not self._search and self._is_overdue(session, now):
                self._search = self._ladder.search_from(self.rung)
            rung = self._search.next_rung() if self._search else self._rung_for_data(session, now)
            # If every answer wanted an answer, two idle ends would never fall silent.
            pause = _KEEP_ALIVE_SECONDS if session.waiting_since is None else _RETRY_SECONDS
            is_request_due = now >= self._request_ended_at + pause * self._slowness
            link_frame = session.next_link_frame(
                rung,
                starts_at=starts_at,
                backlog=self._backlog if self._has_data(session) and not self._search else None,
                wants_answer=is_request_due or not session.owes_answer,
            )
        self._air_free_at = starts_at + _CLOCK_MARGIN * rung.air_seconds(len(link_frame.data))
        sent = Transmission(link_frame, rung)
        if link_frame.wants_answer:
            self._request_ended_at = self._air_free_at + self._silence_after(sent, now)
        return [sent]

    def hear_partner(
        self, session: Session, link_frame: LinkFrame, progress: Progress, rung: Rung, now: float
    ) -> None:
        self._heard_rung = rung
        began_at = now - rung.air_seconds(len(link_frame.data))
        if progress.answered_at is not None:
            self._round_trip.note(began_at - progress.answered_at)
        self._ladder.learn(progress.fates, now, self._snr_db(session))
        if progress.fates or session.waiting_since is None:
            self._search = None
        # Mere acknowledgements want no answer, but if the partner misses them, their mode is dead.
        ended_at = session.oldest_in_flight_ended_at
        is_missed = ended_at is not None and began_at > ended_at + self._round_trip.timeout
        if is_missed and session.waiting_since is None:
            session.waiting_since = ended_at

    def hear_stranger(self, link_frame: LinkFrame, rung: Rung, now: float) -> None:
        if self._handshake.owes_invitation:
            self._calls.restart(rung)

    @property
    def _slowness(self) -> float:
        """The factor on the pauses."""
        return max(_RETRY_EMPTY_FRAMES * self.rung.empty_seconds / _RETRY_SECONDS, 1)

    def _is_overdue(self, session: Session, now: float) -> bool:
        if session.waiting_since is None:
            return False
        air_seconds = _OVERDUE_FULL_FRAMES * (
            self.rung.full_seconds + self._heard_rung.full_seconds
        )
        return now > session.waiting_since + self._round_trip.timeout + air_seconds
