"""What a command that listens says of the link: while it runs, and at the end."""

import math
import sys
import time
from typing import TYPE_CHECKING

from ...monitor.diagnosis import Diagnosis, Readings, State
from ...monitor.findings import frequency_text
from ...recordings.reception import Heard
from ...system.streams import is_terminal
from .output import say

if TYPE_CHECKING:
    from ...radio.station import Station

# In a log, a change of state gets a line at most this often, so that a flapping one cannot fill it.
_CHANGE_SECONDS = 5


def in_words(diagnosis: Diagnosis) -> str:
    return f"{diagnosis.text} {diagnosis.advice}".strip()


def explain(heard: Heard) -> None:
    """Say what was wrong with the link, if anything, and what to try."""
    if heard.diagnosis.state.is_fault:
        more = "" if heard.stats["seen"] else heard.if_nothing
        say(f"{in_words(heard.diagnosis)} {more}".strip())


def frames_text(heard: Heard) -> str:
    return "{seen} seen, {delivered} delivered, {failed} failed".format(**heard.stats)


class LiveStatus:
    """The readings and the diagnosis, for a progress bar. A log gets the faults and their ends."""

    def __init__(self, station: "Station") -> None:
        self._station, self._logged, self._logged_at = station, State.HEALTHY, -math.inf

    def text(self) -> str:
        """Ask again and again."""
        now, monitor = time.monotonic(), self._station.monitor
        diagnosis = monitor.now()
        if not is_terminal(sys.stderr) and now > self._logged_at + _CHANGE_SECONDS:
            self._log(diagnosis, now)
        return f"{self._figures(monitor.readings())}\n{in_words(diagnosis)}".strip()

    def _figures(self, readings: Readings) -> str:
        last = self._station.receiver.stats()
        if not (level := readings.level):
            return ""
        parts = [f"input {level.level_db:.0f} dBFS" if level.level_db > -math.inf else "no input"]
        if readings.mode:
            parts.append(readings.mode)
        if last["delivered"]:
            offset = frequency_text(last["cfo"], level.spacing_hz, "+")
            parts += [f"SNR {last['snr_db']:.1f} dB", f"offset {offset}"]
        if readings.loss is not None:
            parts.append(f"{100 * readings.loss:.0f} % lost")
        return ", ".join(parts)

    def _log(self, diagnosis: Diagnosis, now: float) -> None:
        state = diagnosis.state
        if state != self._logged and (state.is_fault or state is State.HEALTHY):
            self._logged, self._logged_at = state, now
            say(in_words(diagnosis))
