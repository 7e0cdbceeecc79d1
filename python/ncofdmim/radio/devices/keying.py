"""Holds a transmitter keyed for one transmission, and never for longer."""

import contextlib
import dataclasses
import math
import threading
import time

from ...link.audio import LEAD_IN_SECONDS
from .rigctl import Address, Rigctl

# A release is tried so often, since a transmitter that stays keyed is the worst of all faults.
_RELEASE_TRIES = 2


@dataclasses.dataclass(frozen=True)
class Keying:
    """How the transmitter behind a sound card is keyed.

    Attributes:
        rigctl: where Hamlib's rigctld listens. Without it, a tone trips the rig's VOX.
        txdelay: from keying to the first burst, in seconds.
        limit: the longest that rigctld holds it keyed, in seconds.
    """

    rigctl: Address | None = None
    txdelay: float = LEAD_IN_SECONDS
    limit: float = math.inf


class Keyer:
    """Any thread may call it.

    Args:
        limit: the seconds after which a timer of its own releases the switch, whatever else hangs.

    Attributes:
        keyed_at: on the clock `time.monotonic`, or None while released.
        failure: what went wrong in that timer.
    """

    def __init__(self, switch: Rigctl | None, limit: float) -> None:
        self._switch, self._limit = switch, limit
        self._lock, self._is_closed = threading.RLock(), False
        self._timer: threading.Timer | None = None
        self.keyed_at: float | None = None
        self.failure: OSError | None = None
        if switch:  # to learn now whether it answers, and to undo what a killed run left
            switch.release()

    def key(self) -> None:
        with self._lock:
            if self._is_closed:
                raise OSError("the transmitter has been shut down")
            if not self._switch:  # A VOX keys by itself.
                self.keyed_at = time.monotonic()
                return
            try:
                self._switch.key()
            except OSError:
                with contextlib.suppress(OSError):  # It may have keyed, and only not answered.
                    self._switch.release()
                raise
            self.keyed_at = time.monotonic()
            self._timer = threading.Timer(min(self._limit, threading.TIMEOUT_MAX), self._time_out)
            self._timer.daemon = True
            self._timer.start()

    def release(self) -> None:
        with self._lock:
            if self.keyed_at is None or not self._switch:
                self.keyed_at = None
                return
            for tries_left in reversed(range(_RELEASE_TRIES)):
                try:
                    self._switch.release()
                    break
                except OSError as error:
                    if not tries_left:
                        raise OSError(f"THE RADIO MAY STILL BE TRANSMITTING: {error}") from None
            self.keyed_at = None
            assert self._timer
            self._timer.cancel()

    def close(self) -> None:
        """Release, and key no more."""
        with self._lock:
            self._is_closed = True
            self.release()

    def _time_out(self) -> None:
        try:
            self.close()
            raise OSError(f"a transmission hung, so the radio was released after {self._limit:g} s")
        except OSError as error:
            self.failure = error
