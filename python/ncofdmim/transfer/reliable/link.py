"""The reliable link's protocol: whom to talk to, when, and in which mode. See docs/tunnel.md."""

import random
from collections.abc import Callable
from typing import Any

from ...checks import InputError, checked_float, checked_int
from ...config import Config, checked_config
from .backlog import Backlog
from .byte_stream import MAX_PDU
from .link_frame import LinkFrame, parse_frame
from .mode_choice import PAPR_DB, Ladder, Rung
from .session import Session

# In seconds. A frame is handed over this long before the air is free, which shaping takes.
_LEAD = 0.008
_ASKING_PAUSE, _IDLE_PAUSE = 0.1, 1.0
_PATIENCE = 0.3  # beyond the air time of two of the slowest frames
_GIVING_UP = 30  # times all that patience
_CLOCK_MARGIN = 1.002  # A radio's clock may be slower than ours, and its buffers must not fill.

_COUNTS = ("accepted", "confirmed", "dropped", "abandoned", "delivered", "ignored", "sessions")


class ReliableLink:
    """One end. Give it PDUs and frames as they come, and call `poll` at `next_time`.

    Args:
        clock: gives the time in seconds.
        sample_rate: the link's, in Hz. Frames are made no faster than the air takes them.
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
        self._patience = _PATIENCE + 2 * self._ladder.slowest.frame_seconds
        self._backlog = Backlog()
        self._session: Session | None = None
        self._offer = self._new_number()  # our number in the next session
        self._caller = 0  # who last called for a partner, until we have answered
        self._rung = self._ladder.slowest
        self._heard_mode: str | None = None
        self._heard_at = self._asking_ended_at = self._free_at = clock() - _IDLE_PAUSE
        self._counts = dict.fromkeys(_COUNTS, 0)

    def stats(self) -> dict[str, Any]:
        """See `reliable_link.stats`."""
        session = self._session
        return {
            **self._counts,
            "pending": len(self._backlog) + (session.outgoing.unconfirmed_pdus if session else 0),
            "connected": not self._is_unheard(self._clock()),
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
        rung = (
            self._rung
            if self._session and self._session.reported_snr_db is not None
            else self._ladder.rungs[0]
        )
        dropped = self._backlog.add(pdu, int(self._queue_seconds * rung.bytes_per_second))
        self._counts["accepted"] += 1
        self._counts["dropped"] += dropped
        return dropped

    def receive(self, packet: bytes, snr_db: float | None, mode: str | None) -> list[bytes]:
        """Take a `Packet`'s fields, and return the PDUs that are now due to the host."""
        now, frame = self._clock(), parse_frame(packet)
        session = self._session_of(frame, now) if frame else None
        peak_snr_db = None if snr_db is None else snr_db + PAPR_DB.get(mode or "", 0)
        if not (frame and session and (taken := session.take(frame, peak_snr_db, now))):
            self._counts["ignored"] += 1
            return []
        pdus, confirmed = taken
        self._heard_at, self._heard_mode = now, mode
        self._counts["confirmed"] += confirmed
        self._counts["delivered"] += len(pdus)
        return pdus

    def next_time(self) -> float:
        """When `poll` will have a frame, unless a PDU or a frame comes first."""
        session, now = self._session, self._clock()
        if self._caller or (session and (session.owes_answer or self._has_data(now))):
            return self._free_at - _LEAD
        pause = _IDLE_PAUSE if session and session.asked_at is None else _ASKING_PAUSE
        return max(self._asking_ended_at + pause, self._free_at - _LEAD)

    def poll(self) -> tuple[bytes, str] | None:
        """The packet to send now and its mode, if it is time for one."""
        now = self._clock()
        if now < self.next_time():
            return None
        if now > self._heard_at + _GIVING_UP * self._patience:
            self._end_session()
        frame = self._next_frame(now)
        packet = frame.pack()
        self._free_at = max(now, self._free_at) + _CLOCK_MARGIN * self._rung.seconds(len(packet))
        if frame.wants_answer:
            self._asking_ended_at = self._free_at
            if self._session and self._session.asked_at is None:
                self._session.asked_at = self._free_at
        return packet, self._rung.name

    def _next_frame(self, now: float) -> LinkFrame:
        session, self._rung = self._session, self._choose_rung(now)
        if self._caller or not session:
            caller, self._caller = self._caller, 0
            return LinkFrame(True, self._link_id, self._offer, caller)
        asks = not session.owes_answer or now >= self._asking_ended_at + _IDLE_PAUSE
        return session.frame(self._rung, self._backlog if self._has_data(now) else None, asks)

    def _choose_rung(self, now: float) -> Rung:
        session = self._session
        if session and not self._caller and not self._is_unheard(now):
            flying, is_repeat = session.rungs_in_flight, session.outgoing.has_losses
            return self._ladder.best(now, session.reported_snr_db, flying, is_repeat)
        if session and self._rung is not self._ladder.slowest:
            session.excuse_losses()
            self._rung.note_silence(now)
        return self._ladder.slowest

    def _has_data(self, now: float) -> bool:
        session = self._session
        return bool(
            session and session.outgoing.has_more(bool(self._backlog))
        ) and not self._is_unheard(now)

    def _is_unheard(self, now: float) -> bool:
        """Then only short frames are sent, in the slowest mode, until one is answered."""
        session = self._session
        return not session or (
            session.asked_at is not None and now > session.asked_at + self._patience
        )

    def _session_of(self, frame: LinkFrame, now: float) -> Session | None:
        """A stranger gets a hearing only while our partner is silent."""
        session = self._session
        if frame.link_id != self._link_id or frame.sender in (0, self._offer):
            return None
        if session and (frame.sender, frame.receiver) == (session.partner, session.own):
            return session
        if session and (
            frame.sender == session.own or now < self._heard_at + _IDLE_PAUSE + self._patience
        ):
            return None
        if frame.receiver != self._offer:
            self._caller = self._caller if frame.receiver else frame.sender
            return None
        self._end_session()
        self._session = Session(self._link_id, self._offer, frame.sender)
        self._offer, self._caller = self._new_number(), 0
        self._counts["sessions"] += 1
        return self._session

    def _end_session(self) -> None:
        """What is unconfirmed may have arrived, so sending it again could repeat it."""
        if self._session:
            self._counts["abandoned"] += self._session.outgoing.unconfirmed_pdus
            self._session = None

    def _new_number(self) -> int:
        return self._rng.randrange(1, 2**32)
