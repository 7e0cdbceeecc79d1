"""What the two ways of using the air share: `full_duplex.py` and `half_duplex.py`."""

import abc
import math
from typing import NamedTuple

from .backlog import Backlog
from .handshake import Handshake
from .link_frame import NOBODY, LinkFrame
from .mode_choice import Ladder, Search
from .round_trip import RoundTrip
from .rung import Rung
from .session import Progress, Session

# An end that has called in vain for so many seconds, or so many empty link frames of the slowest
# mode if that is longer, begins to back off. It has done so fully after as long again.
_PATIENCE_SECONDS, _PATIENCE_EMPTY_FRAMES = 60, 30
# Each call is then followed by so many times its air time in silence.
_CALL_SILENCE = 60


class Transmission(NamedTuple):
    link_frame: LinkFrame
    rung: Rung


class Schedule(abc.ABC):
    """Decides when this end transmits, and what.

    Attributes:
        rung: the one that data would now go in, probes aside, or that of our last call.
    """

    def __init__(
        self, handshake: Handshake, backlog: Backlog, ladder: Ladder, round_trip: RoundTrip
    ) -> None:
        self._handshake, self._backlog = handshake, backlog
        self._ladder, self._round_trip = ladder, round_trip
        self._calls = Search(ladder.searched)
        self.rung = ladder.slowest
        self._heard_rung = ladder.slowest  # of the partner's last link frame
        self._air_free_at = -math.inf  # when our last link frame ends, if the radio has no delay
        self._sessions_before_calling, self._calling_since = -1, 0.0

    @property
    @abc.abstractmethod
    def batch_seconds(self) -> float:
        """The air time of the data that is taken from the backlog at once."""

    @abc.abstractmethod
    def next_time(self, now: float) -> float:
        """When to transmit, unless a PDU or a link frame comes first."""

    @abc.abstractmethod
    def transmit(self, now: float) -> list[Transmission]:
        """The link frames to send now, back to back."""

    @abc.abstractmethod
    def hear_partner(
        self, session: Session, link_frame: LinkFrame, progress: Progress, rung: Rung, now: float
    ) -> None:
        """The session has taken a link frame, which came in the mode of `rung`."""

    @abc.abstractmethod
    def hear_stranger(self, link_frame: LinkFrame, rung: Rung, now: float) -> None:
        """A link frame of no session of ours has come, and the handshake has seen it."""

    def _silence_after(self, sent: Transmission, now: float) -> float:
        """Further seconds after a call, so that an end without a partner leaves the air free."""
        if sent.link_frame.receiver != NOBODY:
            return 0
        if self._sessions_before_calling != self._handshake.sessions:
            self._sessions_before_calling, self._calling_since = self._handshake.sessions, now
        slowest = self._ladder.slowest
        patience = max(_PATIENCE_SECONDS, _PATIENCE_EMPTY_FRAMES * slowest.empty_seconds)
        share = min(max((now - self._calling_since) / patience - 1, 0), 1)
        return share * _CALL_SILENCE * sent.rung.empty_seconds

    def _snr_db(self, session: Session) -> float:
        """Without a report, the way out is taken to allow the mode that we hear."""
        reported = session.reported_snr_db
        return self._heard_rung.least_snr_db if reported is None else reported

    def _has_data(self, session: Session) -> bool:
        return session.outgoing.has_more(pdus_wait=bool(self._backlog))

    def _rung_for_data(self, session: Session, now: float) -> Rung:
        """Only new data that fills a link frame is risked in a probe, so a lone ping never is."""
        snr_db, outgoing = self._snr_db(session), session.outgoing
        self.rung = self._ladder.best(now, snr_db)
        if outgoing.has_losses:
            return self._ladder.best(now, snr_db, is_repeat=True)
        if self._backlog.size + outgoing.unsent >= self.rung.full_size:
            return self._ladder.best_or_probe(now, snr_db, self.rung)
        return self.rung
