"""One end of the reliable link: whom to talk to, when, and in which mode.

Two ends meet by a three-way handshake. Each has drawn a random session number, its *offer*:

1. The call: A sends its offer to NOBODY.
2. The invitation: B sends its own offer to A's. When A hears that, it starts a session.
3. A's first link frame of that session is addressed to B's offer, so B starts the session too.

An offer serves for one session only, so link frames of an earlier one cannot enter a later one.
Within a session, `session.py` does selective-repeat ARQ, and `mode_choice.py` rate adaptation.

The link is full duplex. It paces itself by the air time of what it has sent, so that each link
frame is made at the last moment, with a fresh acknowledgement. With no data, it sends empty link
frames as keep-alives. When it goes unanswered, it sends only those, in the fallback mode, and in
the end gives the session up. docs/tunnel.md specifies the protocol.
"""

import random
from collections.abc import Callable
from typing import Any

from ...checks import InputError, checked_float, checked_int
from ...config import Config, checked_config
from ...frames.modes import BY_NAME
from .backlog import Backlog
from .byte_stream import MAX_PDU
from .link_frame import NOBODY, LinkFrame, parse_link_frame
from .mode_choice import Ladder, Rung
from .session import Session

# A link frame is handed over this long before the air is free, for its burst takes time to make.
_LEAD_SECONDS = 0.008
# Between calls, and between requests for an answer that is due. A lost last link frame shows only
# when a later one is acknowledged, so this is short.
_RETRY_SECONDS = 0.1
# Between requests for an answer when none is due. They keep the SNRs fresh, and reveal an outage.
_KEEP_ALIVE_SECONDS = 1.0
# What a round trip may take beyond its air time: both radios' buffers, and decoding.
_LATENCY_SECONDS = 0.3
# A session ends after so many answer timeouts of silence (33 s at 1 MS/s), so it outlasts a fade.
_TIMEOUTS_TO_GIVE_UP = 30
# A factor on air times. A radio's clock may be slower than ours, and its buffers must not fill.
_CLOCK_MARGIN = 1.002

_COUNTS = ("accepted", "confirmed", "dropped", "abandoned", "delivered", "ignored", "sessions")


class ReliableLink:
    """One end. Give it PDUs and packets as they come, and call `poll` at `next_time`.

    Args:
        clock: gives the time in seconds.
        sample_rate: the link's, in Hz. Link frames are made no faster than the air takes them.
        queue_seconds: the air time of the PDUs that may wait.
        link_id: the same at both ends, 0 to 65,535.
        rng: for session numbers.
    """

    def __init__(
        self,
        clock: Callable[[], float],
        config: Config,
        sample_rate: float,
        queue_seconds: float = 0.3,
        link_id: int = 0,
        rng: random.Random | None = None,
    ) -> None:
        self._clock, self._rng = clock, rng or random.SystemRandom()
        self._ladder = Ladder(checked_config(config), checked_float("sample_rate", sample_rate, 1))
        self._queue_seconds = checked_float("queue_seconds", queue_seconds, 0, 60)
        self._link_id = checked_int("link_id", link_id, 0, 2**16 - 1)
        # The longest round trip: a full link frame each way, in the fallback mode.
        self._answer_timeout = _LATENCY_SECONDS + 2 * self._ladder.fallback.full_seconds
        self._backlog = Backlog()
        self._counts = dict.fromkeys(_COUNTS, 0)

        self._session: Session | None = None
        self._offer = self._new_session_number()
        self._caller = NOBODY  # whose call we have yet to answer with an invitation

        self._rung = self._ladder.fallback  # of the last link frame sent
        self._heard_mode: str | None = None
        long_ago = clock() - _KEEP_ALIVE_SECONDS
        self._heard_at = long_ago  # when the partner's last link frame came
        self._air_free_at = long_ago  # when our last link frame ends
        self._request_ended_at = long_ago  # the same, of the last that wanted an answer

    def stats(self) -> dict[str, Any]:
        """See `reliable_link.stats`."""
        session = self._session
        return {
            **self._counts,
            "pending": len(self._backlog) + (session.outgoing.unconfirmed_pdus if session else 0),
            "connected": self._is_connected(self._clock()),
            "tx_mode": self._rung.name,
            "rx_mode": self._heard_mode,
            "tx_snr_db": session and session.reported_snr_db,
            "rx_snr_db": session and session.heard_snr_db,
            "tx_bytes": session.outgoing.confirmed if session else 0,
            "rx_bytes": session.bytes_delivered if session else 0,
        }

    def send(self, pdu: bytes) -> int:
        """Queue a host's PDU, and return how many were dropped to make room."""
        if len(pdu) > MAX_PDU:
            raise InputError(f"a PDU of {len(pdu)} bytes is over the limit of {MAX_PDU}")
        # Until the air has been measured, allow for the best.
        is_measured = self._session is not None and self._session.reported_snr_db is not None
        rung = self._rung if is_measured else self._ladder.fastest
        room = int(self._queue_seconds * rung.bytes_per_second)
        dropped = self._backlog.add(pdu, most_bytes=room)
        self._counts["accepted"] += 1
        self._counts["dropped"] += dropped
        return dropped

    def receive(self, payload: bytes, snr_db: float | None, mode: str | None) -> list[bytes]:
        """Take a `Packet`'s fields, and return the PDUs that are now due to the host."""
        now = self._clock()
        link_frame = parse_link_frame(payload)
        progress = None
        if link_frame and (session := self._session_of(link_frame, now)):
            progress = session.take(link_frame, _peak_snr_db(snr_db, mode), now)
        if progress is None:
            self._counts["ignored"] += 1
            return []
        self._heard_at, self._heard_mode = now, mode
        self._counts["confirmed"] += progress.confirmed
        self._counts["delivered"] += len(progress.pdus)
        return progress.pdus

    def next_time(self) -> float:
        """When `poll` will have a link frame, unless a PDU or a packet comes first."""
        session = self._session
        earliest = self._air_free_at - _LEAD_SECONDS
        owes_answer = self._caller != NOBODY or (session is not None and session.owes_answer)
        if owes_answer or self._may_send_data(self._clock()):
            return earliest
        is_idle = session is not None and session.waiting_since is None
        pause = _KEEP_ALIVE_SECONDS if is_idle else _RETRY_SECONDS
        return max(self._request_ended_at + pause, earliest)

    def poll(self) -> tuple[bytes, str] | None:
        """The payload to send now and its mode, if it is time for one."""
        now = self._clock()
        if now < self.next_time():
            return None
        if now > self._heard_at + _TIMEOUTS_TO_GIVE_UP * self._answer_timeout:
            self._end_session()
        self._rung = self._choose_rung(now)
        link_frame = self._next_link_frame(now)
        payload = link_frame.pack()

        air_seconds = _CLOCK_MARGIN * self._rung.air_seconds(len(payload))
        self._air_free_at = max(now, self._air_free_at) + air_seconds
        if link_frame.wants_answer:
            self._request_ended_at = self._air_free_at
            if self._session and self._session.waiting_since is None:
                self._session.waiting_since = self._air_free_at
        return payload, self._rung.name

    def _choose_rung(self, now: float) -> Rung:
        session, fallback = self._session, self._ladder.fallback
        if session is None:
            return fallback
        if self._caller == NOBODY and self._is_connected(now):
            return self._ladder.best(
                now,
                snr_db=session.reported_snr_db,
                in_flight=session.rungs_in_flight,
                is_repeat=session.outgoing.has_losses,
            )
        if self._rung is not fallback:
            # The silence counts once against the mode, not again for each link frame lost in it.
            session.excuse_losses()
            self._rung.note_silence(now)
        return fallback

    def _next_link_frame(self, now: float) -> LinkFrame:
        session = self._session
        if session is None or self._caller != NOBODY:
            # An invitation if somebody has called, and otherwise a call.
            receiver, self._caller = self._caller, NOBODY
            return LinkFrame(
                wants_answer=True, link_id=self._link_id, sender=self._offer, receiver=receiver
            )
        # If every answer wanted an answer, two idle ends would never fall silent.
        is_keep_alive_due = now >= self._request_ended_at + _KEEP_ALIVE_SECONDS
        return session.next_link_frame(
            self._rung,
            backlog=self._backlog if self._may_send_data(now) else None,
            wants_answer=is_keep_alive_due or not session.owes_answer,
        )

    def _may_send_data(self, now: float) -> bool:
        if self._session is None or not self._is_connected(now):
            return False
        return self._session.outgoing.has_more(pdus_wait=bool(self._backlog))

    def _is_connected(self, now: float) -> bool:
        """Whether we have a partner whose answer is not overdue."""
        if self._session is None:
            return False
        waiting_since = self._session.waiting_since
        return waiting_since is None or now <= waiting_since + self._answer_timeout

    def _session_of(self, link_frame: LinkFrame, now: float) -> Session | None:
        """The session that it belongs to, if any. A stranger's may advance the handshake."""
        if link_frame.link_id != self._link_id or link_frame.sender == NOBODY:
            return None
        if self._is_own_echo(link_frame):
            return None
        if session := self._session:
            if link_frame.sender == session.partner and link_frame.receiver == session.own:
                return session
            if not self._has_partner_gone_silent(now):
                return None  # No stranger may displace a partner who is still there.
        return self._advance_handshake(link_frame)

    def _is_own_echo(self, link_frame: LinkFrame) -> bool:
        if link_frame.sender == self._offer:
            return True
        return self._session is not None and link_frame.sender == self._session.own

    def _has_partner_gone_silent(self, now: float) -> bool:
        """Even an idle partner's keep-alive would have come by now. It may have restarted."""
        return now >= self._heard_at + _KEEP_ALIVE_SECONDS + self._answer_timeout

    def _advance_handshake(self, link_frame: LinkFrame) -> Session | None:
        """The new session, if the stranger has taken up our offer."""
        if link_frame.receiver == self._offer:
            return self._start_session(partner=link_frame.sender)
        if link_frame.receiver == NOBODY:
            self._caller = link_frame.sender
        return None

    def _start_session(self, partner: int) -> Session:
        self._end_session()
        self._session = Session(link_id=self._link_id, own=self._offer, partner=partner)
        self._offer = self._new_session_number()
        self._caller = NOBODY
        self._counts["sessions"] += 1
        return self._session

    def _end_session(self) -> None:
        """What is unconfirmed may have arrived, so sending it again could repeat it."""
        if self._session:
            self._counts["abandoned"] += self._session.outgoing.unconfirmed_pdus
            self._session = None

    def _new_session_number(self) -> int:
        return self._rng.randrange(1, 2**32)


def _peak_snr_db(snr_db: float | None, mode: str | None) -> float | None:
    """A `Packet` gives the SNR of the mean power, but it is the peak that all modes share."""
    row = BY_NAME.get(mode) if mode else None
    if snr_db is None or row is None or row.papr_db is None:
        return snr_db
    return snr_db + row.papr_db
