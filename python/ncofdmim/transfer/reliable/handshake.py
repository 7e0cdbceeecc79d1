"""How two ends meet: a three-way handshake. Each has drawn a random session number, its *offer*.

1. The call: A sends its offer to NOBODY.
2. The invitation: B sends its own offer to A's. When A hears that, it starts a session.
3. A's first link frame of that session is addressed to B's offer, so B starts the session too.

An offer serves for one session only, so link frames of an earlier one cannot enter a later one.
"""

import random

from .link_frame import NOBODY, LinkFrame, snr_field
from .session import Session

# Invitations for one call: one in each mode of a search, as the way back may need another mode.
_INVITATIONS = 3


class Handshake:
    """Whom this end talks to.

    Attributes:
        session: the present one, if there is a partner.
        owes_invitation: a call has been heard and not yet answered.
        sessions, abandoned: how many have begun, and the PDUs unconfirmed when they ended.
    """

    def __init__(self, link_id: int, rng: random.Random) -> None:
        self.link_id, self._rng = link_id, rng
        self.session: Session | None = None
        self.owes_invitation = False
        self.sessions = self.abandoned = 0
        self._offer = self._new_session_number()
        self._caller, self._invitations_left = NOBODY, 0
        self._caller_snr_db: float | None = None

    @property
    def is_meeting(self) -> bool:
        """Whether our next link frame is a call or an invitation."""
        return self.session is None or self._invitations_left > 0

    def next_link_frame(self) -> LinkFrame:
        """An invitation if somebody has called, and otherwise a call."""
        call = LinkFrame(
            wants_answer=True, link_id=self.link_id, sender=self._offer, receiver=NOBODY
        )
        if not self._invitations_left:
            return call
        self._invitations_left -= 1
        self.owes_invitation = False
        return call._replace(receiver=self._caller, snr=snr_field(self._caller_snr_db))

    def is_own_echo(self, link_frame: LinkFrame) -> bool:
        if link_frame.sender == self._offer:
            return True
        return self.session is not None and link_frame.sender == self.session.own

    def session_of(
        self, link_frame: LinkFrame, snr_db: float | None, *, is_partner_gone: bool
    ) -> Session | None:
        """The session that it belongs to, if any. A stranger's may advance the handshake."""
        if link_frame.link_id != self.link_id or link_frame.sender == NOBODY:
            return None
        if session := self.session:
            if link_frame.sender == session.partner and link_frame.receiver == session.own:
                self._forget_caller()
                return session
            if not is_partner_gone:
                return None  # No stranger may displace a partner who is still there.
        if link_frame.receiver == self._offer:
            return self._start_session(partner=link_frame.sender)
        if link_frame.receiver == NOBODY:
            self._caller, self._caller_snr_db = link_frame.sender, snr_db
            self.owes_invitation, self._invitations_left = True, _INVITATIONS
        return None

    def end_session(self) -> None:
        """What is unconfirmed may have arrived, so sending it again could repeat it."""
        if self.session:
            self.abandoned += self.session.outgoing.unconfirmed_pdus
            self.session = None

    def _start_session(self, partner: int) -> Session:
        self.end_session()
        self.session = Session(link_id=self.link_id, own=self._offer, partner=partner)
        self._offer = self._new_session_number()
        self._forget_caller()
        self.sessions += 1
        return self.session

    def _forget_caller(self) -> None:
        self.owes_invitation, self._invitations_left = False, 0

    def _new_session_number(self) -> int:
        return self._rng.randrange(1, 2**32)
