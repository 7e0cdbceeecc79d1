"""The last seconds of a link, in bounded memory."""

import collections
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Doubles
from ...monitor.diagnosis import Diagnosis, Diagnostician, Readings, State
from ...monitor.status import Status

SLOT_SECONDS = 0.25
SHOWN_SECONDS = 10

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
    """

    packets: Doubles
    bits: Doubles
    snr_db: Doubles
    cfo: Doubles
    total: int
    payload: bytes
    diagnosis: Diagnosis
    readings: Readings


class RecentTraffic:
    """One thread adds packets while another takes snapshots. `clock` gives seconds."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._slots: collections.deque[tuple[int, collections.defaultdict[str, float]]]
        self._slots = collections.deque(maxlen=_SHOWN_SLOTS + _AVERAGED_SLOTS)
        self._total, self._payload = 0, b""
        self._last_at: float | None = None
        self.begin_run(has_status=False)

    def begin_run(self, has_status: bool) -> None:
        """`has_status` says that a receiver's events will come, so that their absence is news."""
        with self._lock:
            self._diagnostician, self._has_status = Diagnostician(self._clock), has_status

    def add_status(self, event: Status) -> None:
        with self._lock:
            self._has_status = True
            self._diagnostician.take(event)

    def add(self, payload: bytes, snr_db: float | None, cfo: float | None) -> None:
        with self._lock:
            self._last_at = self._clock()
            self._total, self._payload = self._total + 1, payload
            self._diagnostician.count_packet()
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
            readings = self._diagnostician.readings()
            if self._has_status:
                diagnosis = self._diagnostician.now()
            else:
                diagnosis = self._of_packets_alone(now, readings.is_active)
            # Beside a fault that stops all frames, the loss of earlier ones would mislead.
            if not self._has_status or (diagnosis.state.is_fault and not readings.is_active):
                readings = readings._replace(loss=None)
            total, payload = self._total, self._payload
        window = np.full(_AVERAGED_SLOTS, 1 / _AVERAGED_SECONDS)
        packets, bits = (np.convolve(row, window, "valid") for row in table[:2])
        with np.errstate(invalid="ignore"):
            snr_db, cfo = (table[2::2] / table[3::2])[:, -_SHOWN_SLOTS:]
        return Snapshot(packets, bits, snr_db, cfo, total, payload, diagnosis, readings)

    def _of_packets_alone(self, now: float, is_active: bool) -> Diagnosis:
        """A pause cannot be told from a fault, so none is claimed."""
        advice = "To learn why, connect the Packet Receiver's status to this monitor's."
        total = f"{self._total:,} so far"
        if self._last_at is None:
            return Diagnosis(State.WAITING, "No packet yet", advice)
        if is_active:
            return Diagnosis(State.HEALTHY, f"Packets are coming: {total}")
        return Diagnosis(State.IDLE, f"No packet for {now - self._last_at:.0f} s: {total}", advice)
