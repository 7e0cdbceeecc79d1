"""What a command that listens shows while it runs."""

import math
import sys
import time
from typing import TYPE_CHECKING

from ...monitor.diagnosis import Diagnosis, Readings, State
from ...monitor.findings import frequency_text
from ...system.streams import is_terminal
from .output import say

if TYPE_CHECKING:
    from ...radio.flowgraphs.link_watch import LinkWatch

_LOOK_SECONDS = 0.25
# In a log, a change of state gets a line at most this often, so that a flapping one cannot fill it.
_CHANGE_SECONDS = 5


def in_words(diagnosis: Diagnosis) -> str:
    return f"{diagnosis.text} {diagnosis.advice}".strip()


class LiveStatus:
    """The readings and the diagnosis, for a progress bar. A log gets the faults and their ends."""

    def __init__(self, watch: "LinkWatch") -> None:
        self._watch, self._text = watch, ""
        self._looked_at = self._logged_at = -math.inf
        self._logged = State.HEALTHY

    def text(self) -> str:
        """Ask again and again."""
        if (now := time.monotonic()) > self._looked_at + _LOOK_SECONDS:
            self._looked_at, (diagnosis, readings) = now, self._watch.now()
            self._text = f"{self._figures(readings)}\n{in_words(diagnosis)}".strip()
            if not is_terminal(sys.stderr) and now > self._logged_at + _CHANGE_SECONDS:
                self._log(diagnosis, now)
        return self._text

    def _figures(self, readings: Readings) -> str:
        last = self._watch.block.stats()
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
