"""Push-to-talk through rigctld, which a guard process holds."""

import contextlib
import json
import subprocess
import threading
import time

from ..installation import PACKAGE
from ..system.processes import start_detached_module
from .guard import HOLD_SECONDS, LINGER_SECONDS, MAY_BE_KEYED
from .ptt import PTT_STATES, Keying, Ptt, State

_CLOSING_SECONDS = 4.0  # for the rig to confirm the last release
_RESTART_SECONDS = 0.2  # before a guard that has died is replaced
_STATES = {"keyed": State.KEYED, "ended": State.RELEASING, "ready": State.READY}


class GuardedPtt(Ptt):
    """Making it releases the rig, and raises OSError unless rigctld agrees.

    Args:
        linger: the most seconds for which the guard may outlive this.
    """

    def __init__(self, keying: Keying, linger: float = LINGER_SECONDS) -> None:
        self._keying, self._linger, self._is_closed = keying, linger, False
        self._lock, self._held_at = threading.Lock(), 0.0
        self._start_guard(may_be_keyed=False)
        assert self._guard.stdout
        word, _, reason = self._guard.stdout.readline().decode().strip().partition(" ")
        if word != "ready":
            self._guard.communicate()
            raise OSError(reason or "the process that guards the transmitter did not start")
        threading.Thread(target=self._follow_guards, daemon=True).start()

    def key(self) -> None:
        self.state, self.failure = State.KEYING, None
        self._say("key")

    def hold(self) -> None:
        if time.monotonic() > self._held_at + HOLD_SECONDS / 10:
            self._held_at = time.monotonic()
            self._say("hold")

    def release(self) -> None:
        self._say("release")

    def close(self) -> None:
        with self._lock:
            was_closed, self._is_closed = self._is_closed, True
            assert self._guard.stdin
            self._guard.stdin.close()
        try:
            if not was_closed:
                self._guard.wait(_CLOSING_SECONDS)
        except subprocess.TimeoutExpired:
            raise OSError(
                f"{self.trouble or f'{MAY_BE_KEYED}: the rig does not answer'}. The process "
                f"{self._guard.pid} goes on asking for its release, for up to {self._linger:g} s"
            ) from None

    def _say(self, word: str) -> None:
        with self._lock, contextlib.suppress(OSError):  # A guard that has died is replaced.
            if self._guard.stdin and not self._is_closed:
                self._guard.stdin.write(f"{word}\n".encode())

    def _start_guard(self, *, may_be_keyed: bool) -> None:
        settings = {
            "address": self._keying.rigctl,
            "ptt_state": PTT_STATES[self._keying.ptt],
            "limit": self._keying.limit,
            "linger": self._linger,
            "may_be_keyed": may_be_keyed,
        }
        self._guard = start_detached_module(PACKAGE, "keying.guard", json.dumps(settings))

    def _follow_guards(self) -> None:
        while True:
            assert self._guard.stdin and self._guard.stdout
            with self._guard.stdout as lines:
                for line in lines:
                    word, _, reason = line.decode().strip().partition(" ")
                    self._take(word, reason or None)
            with self._lock:
                self._guard.stdin.close()
                if self._guard.wait() == 0 and self._is_closed:
                    return
                self._take("ended", "the process that guards the transmitter was killed")
                self.trouble = None
                self._start_guard(may_be_keyed=True)
                if self._is_closed:
                    self._guard.stdin.close()
            time.sleep(_RESTART_SECONDS)

    def _take(self, word: str, reason: str | None) -> None:
        if word == "trouble":
            self.trouble = reason
            return
        if word == "ended":
            self.failure = reason
        self.state = _STATES[word]


def open_ptt(keying: Keying) -> Ptt:
    return GuardedPtt(keying) if keying.rigctl else Ptt()
