"""Selective repeat between two ends that know each other."""

import collections
from typing import NamedTuple

from .backlog import Backlog
from .byte_stream import Incoming, Outgoing
from .link_frame import HEADER_SIZE, HISTORY, NO_SNR, LinkFrame, unwrapped
from .mode_choice import Rung

_REMEMBERED_FRAMES = 1024
# The reported SNR follows a new measurement by this share, or at once if it is so many dB away.
_SNR_WEIGHT, _SNR_JUMP_DB = 0.25, 4


class _Sent(NamedTuple):
    number: int
    offset: int
    size: int
    rung: Rung


class Session:
    """Frames keep their order on the air, so one is lost once a later one has been heard.

    Attributes:
        own, partner: the two ends' session numbers.
        heard_snr_db, reported_snr_db: peak SNRs of what we hear, and of what the partner does.
        owes_answer: the partner waits for a frame.
        asked_at: since when we have waited to be heard, or None.
        bytes_delivered: in the partner's PDUs so far.
    """

    def __init__(self, link_id: int, own: int, partner: int) -> None:
        self._link_id, self.own, self.partner = link_id, own, partner
        self.outgoing, self._incoming = Outgoing(), Incoming()
        self._in_flight: collections.deque[_Sent] = collections.deque()
        self._number = self._newest = self._history = 0
        self.heard_snr_db: float | None = None
        self.reported_snr_db: float | None = None
        self.owes_answer = False
        self.asked_at: float | None = None
        self.bytes_delivered = self._last_asking = self._excused = 0

    @property
    def rungs_in_flight(self) -> list[Rung]:
        """Of the frames with data whose fate is not yet known."""
        return [sent.rung for sent in self._in_flight if sent.size]

    def excuse_losses(self) -> None:
        """Those of the frames so far say nothing more of their modes."""
        self._excused = self._number

    def frame(self, rung: Rung, backlog: Backlog | None, asks: bool) -> LinkFrame:
        """The next one to send: with data if there is a `backlog`."""
        offset, data = 0, b""
        if backlog is not None:
            offset, data = self.outgoing.cut(rung.frame_size - HEADER_SIZE, backlog.take)
        self._number += 1
        self._in_flight.append(_Sent(self._number, offset, len(data), rung))
        if len(self._in_flight) > _REMEMBERED_FRAMES:
            self._resend(self._in_flight.popleft())
        if asks := asks or bool(data):
            self._last_asking = self._number
        self.owes_answer = False
        snr = NO_SNR if self.heard_snr_db is None else round(2 * self.heard_snr_db)
        report = (self._newest, self._history, snr, self._incoming.received)
        return LinkFrame(
            asks, self._link_id, self.own, self.partner, self._number, *report, offset, data
        )

    def take(
        self, frame: LinkFrame, snr_db: float | None, now: float
    ) -> tuple[list[bytes], int] | None:
        """The PDUs that it completes and how many of ours it confirms, unless it is false."""
        newest = unwrapped(frame.newest, self._number, 16)
        received = unwrapped(frame.received, self.outgoing.confirmed, 32)
        offset = unwrapped(frame.offset, self._incoming.received, 32)
        if newest > self._number or received > self.outgoing.sent:
            return None
        if frame.data and not self._incoming.fits(offset, len(frame.data)):
            return None
        self._note_heard(unwrapped(frame.number, self._newest, 16), snr_db)
        self.owes_answer |= frame.wants_answer
        if frame.snr != NO_SNR:
            self.reported_snr_db = frame.snr / 2
        confirmed = self.outgoing.confirm(received)
        self._settle(newest, frame.history, now)
        pdus = self._incoming.add(offset, frame.data) if frame.data else []
        self.bytes_delivered += sum(map(len, pdus))
        return pdus, confirmed

    def _note_heard(self, number: int, snr_db: float | None) -> None:
        if number > self._newest:
            shift, self._newest = min(number - self._newest, HISTORY), number
            self._history = (self._history << shift | 1) % 2**HISTORY
        if snr_db is not None:
            snr_db, last = min(max(snr_db, -60), 60), self.heard_snr_db
            if last is not None and abs(snr_db - last) < _SNR_JUMP_DB:
                snr_db = last + _SNR_WEIGHT * (snr_db - last)
            self.heard_snr_db = snr_db

    def _settle(self, newest: int, history: int, now: float) -> None:
        while self._in_flight and self._in_flight[0].number <= newest:
            sent = self._in_flight.popleft()
            age = newest - sent.number
            arrived = age < HISTORY and bool(history >> age & 1)
            if age < HISTORY and sent.number > self._excused:
                sent.rung.note(now, HEADER_SIZE + sent.size, arrived)
            if not arrived:
                self._resend(sent)
            self.asked_at = now if self._last_asking > newest else None

    def _resend(self, sent: _Sent) -> None:
        if sent.size:
            self.outgoing.resend(sent.offset, sent.offset + sent.size)
