"""Holds a transmitter keyed for one transmission, and never for longer."""

import contextlib
import threading
import time
from typing import Protocol

# A release is tried so often, since a transmitter that stays keyed is the worst of all faults.
_RELEASE_TRIES = 2


class Switch(Protocol):
    """Push-to-talk. Each method raises OSError if it may have failed."""

    def key(self) -> None: ...

    def release(self) -> None: ...


class Vox:
    """A `Switch` for a rig that keys itself on hearing audio."""

    def key(self) -> None:
        """The lead-in does that."""

    def release(self) -> None:
        """The silence does that."""


class Keyer:
    """Any thread may call it.

    Args:
        limit: the seconds after which a timer of its own releases the switch, whatever else hangs.

    Attributes:
        keyed_at: on the clock `time.monotonic`, or None while released.
        failure: what went wrong in that timer.
    """

    def __init__(self, switch: Switch, limit: float) -> None:
        self._switch, self._limit = switch, limit
        self._lock, self._is_closed = threading.RLock(), False
        self._timer: threading.Timer | None = None
        self.keyed_at: float | None = None
        self.failure: OSError | None = None
        switch.release()  # to learn now whether it answers, and to undo what a killed run left

    def key(self) -> None:
        with self._lock:
            if self._is_closed:
                raise OSError("the transmitter has been shut down")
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
            if self.keyed_at is None:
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
