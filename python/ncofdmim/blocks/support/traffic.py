"""The last seconds of a link, in bounded memory."""

import collections
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Doubles

SLOT_SECONDS = 0.25
SHOWN_SECONDS = 10
# Long enough for a packet a second, and short enough to show a dead link within two.
SILENT_SECONDS = 1.5

_AVERAGED_SECONDS = 2
_SHOWN_SLOTS = round(SHOWN_SECONDS / SLOT_SECONDS)
_AVERAGED_SLOTS = round(_AVERAGED_SECONDS / SLOT_SECONDS)
_TALLIES = ("packets", "bits", "snr_db", "snr_count", "cfo", "cfo_count")


class Snapshot(NamedTuple):
    """The four series have a value for each slot, oldest first, and NaN where there is none.

    Attributes:
        packets, bits: a second, averaged over the two seconds before each slot's end.
        snr_db, cfo: the mean of the packets in each slot.
        total: packets since the start.
        silence: seconds since the last packet, or None before the first.
    """

    packets: Doubles
    bits: Doubles
    snr_db: Doubles
    cfo: Doubles
    total: int
    silence: float | None
    payload: bytes

    @property
    def is_alive(self) -> bool:
        return self.silence is not None and self.silence < SILENT_SECONDS


class RecentTraffic:
    """One thread adds packets while another takes snapshots. `clock` gives seconds."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._slots: collections.deque[tuple[int, collections.defaultdict[str, float]]]
        self._slots = collections.deque(maxlen=_SHOWN_SLOTS + _AVERAGED_SLOTS)
        self._total, self._payload = 0, b""
        self._last_at: float | None = None

    def add(self, payload: bytes, snr_db: float | None, cfo: float | None) -> None:
        with self._lock:
            self._last_at = self._clock()
            self._total, self._payload = self._total + 1, payload
            slot = math.floor(self._last_at / SLOT_SECONDS)
            if not self._slots or self._slots[-1][0] != slot:
                self._slots.append((slot, collections.defaultdict(float)))
            tally = self._slots[-1][1]
            tally["packets"] += 1
            tally["bits"] += 8 * len(payload)
            for name, counter, value in (
                ("snr_db", "snr_count", snr_db),
                ("cfo", "cfo_count", cfo),
            ):
                if value is not None:
                    tally[name] += value
                    tally[counter] += 1

    def snapshot(self) -> Snapshot:
        """Up to the end of the last whole slot, except for the total and the payload."""
        table = np.zeros((len(_TALLIES), _SHOWN_SLOTS + _AVERAGED_SLOTS - 1))
        with self._lock:
            now = self._clock()
            first = math.floor(now / SLOT_SECONDS) - table.shape[1]
            for slot, tally in self._slots:
                if 0 <= slot - first < table.shape[1]:
                    table[:, slot - first] = [tally[name] for name in _TALLIES]
            silence = None if self._last_at is None else now - self._last_at
            total, payload = self._total, self._payload
        window = np.full(_AVERAGED_SLOTS, 1 / _AVERAGED_SECONDS)
        packets, bits = (np.convolve(row, window, "valid") for row in table[:2])
        with np.errstate(invalid="ignore"):
            snr_db, cfo = (table[2::2] / table[3::2])[:, -_SHOWN_SLOTS:]
        return Snapshot(packets, bits, snr_db, cfo, total, silence, payload)
