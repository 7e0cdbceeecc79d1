"""The guard: the process that owns the connection to rigctld, and the time limit.

The modem writes lines to its standard input:

    key        key the rig
    hold       the audio is still leaving. Without this for `HOLD_SECONDS`, the rig is released.
    release    the audio has left

It answers on its standard output:

    keyed         the rig has taken the key-down
    ended [WHY]   the keying is over. It has failed if there is a reason.
    ready         the rig has confirmed the release, so it may be keyed again
    trouble [WHY] what keeps the rig from being used, or nothing once that is past

However the modem ends, the input closes. The guard then releases the rig, and ends as soon as that
is confirmed, or else after `LINGER_SECONDS`.
"""

import contextlib
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable

from .rigctl import CACHE_SECONDS, Address, Rigctl

HOLD_SECONDS = 1.0
LINGER_SECONDS = 300.0
MAY_BE_KEYED = "THE RADIO MAY STILL BE TRANSMITTING"
# The release begins this long before the limit, so that it has reached the rig by then.
_RELEASE_SECONDS = 0.3
# A keyed rig is asked this often whether it still is, but not so near the limit that a slow answer
# could hold up the release.
_POLL_SECONDS, _LAST_POLL_SECONDS = 1.0, 2.0
_RETRY_SECONDS = 0.1  # between two tries at a release
_IDLE_SECONDS = 0.5  # between two looks at the connection


class Guard:
    """`listen` and `serve` each need a thread.

    Args:
        ptt_state: as for `Rigctl.key`.
        limit: the longest keying, in seconds.
        may_be_keyed: an earlier guard has died.
    """

    def __init__(self, rig: Rigctl, ptt_state: int, limit: float, may_be_keyed: bool) -> None:
        self._rig, self._ptt_state, self._limit = rig, ptt_state, limit
        self._changed = threading.Condition()
        self._is_key_due = self._is_held = self._has_modem_gone = False
        self._held_at = 0.0
        self._may_be_keyed = may_be_keyed
        self._trouble = ""

    def listen(self, linger: float) -> None:
        """Returns when the process may end."""
        for line in sys.stdin:
            with self._changed:
                self._is_key_due |= line == "key\n"
                self._is_held, self._held_at = line != "release\n", time.monotonic()
                self._changed.notify_all()
        with self._changed:
            self._has_modem_gone = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._may_be_keyed, linger)

    def serve(self) -> None:
        if self._may_be_keyed:
            self._release_for_sure(is_asked=False)
        elif not self._start():
            return
        _tell("ready")
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_key_due, _IDLE_SECONDS)
                is_key_due, self._is_key_due = self._is_key_due, False
            try:
                self._rig.connect()
                self._set_trouble("")
            except OSError as error:
                self._set_trouble(str(error))
            if is_key_due:
                self._key_and_release()
                _tell("ready")

    def _start(self) -> bool:
        """Learn whether rigctld answers, and undo what a killed guard has left."""
        try:
            with contextlib.suppress(OSError):  # The second try may ask less.
                self._rig.connect()
            self._rig.release()
        except OSError as error:
            self._set_trouble(str(error))
        return not self._trouble

    def _key_and_release(self) -> None:
        try:
            with self._changed:
                if self._trouble:
                    raise OSError(self._trouble)
                self._check_modem()
                self._may_be_keyed = True
            self._hold_keyed()
        except OSError as error:
            _tell("ended", str(error))
            if self._may_be_keyed:
                self._release_for_sure(is_asked=False)
        else:
            is_asked = self._try(self._rig.release)
            _tell("ended")
            self._release_for_sure(is_asked)

    def _hold_keyed(self) -> None:
        """Until the modem has finished. Raises OSError if the keying ends for another reason."""
        end_at = time.monotonic() + self._limit - _RELEASE_SECONDS
        self._rig.key(self._ptt_state)
        _tell("keyed")
        poll_at, is_confirmed = time.monotonic() + CACHE_SECONDS, False
        while self._is_held or not is_confirmed:
            with self._changed:
                self._check_modem()
                self._changed.wait(_RETRY_SECONDS / 2)
            if (now := time.monotonic()) >= end_at:
                raise OSError(f"the rig was released at the limit of {self._limit:g} s")
            if now >= poll_at and (not is_confirmed or now < end_at - _LAST_POLL_SECONDS):
                self._rig.check_keyed()
                poll_at, is_confirmed = time.monotonic() + _POLL_SECONDS, True

    def _check_modem(self) -> None:
        is_silent = self._is_held and time.monotonic() > self._held_at + HOLD_SECONDS
        if is_silent or self._has_modem_gone:
            raise OSError("the rig was released, because the audio stopped")

    def _release_for_sure(self, is_asked: bool) -> None:
        """Returns only once the rig has confirmed it. `is_asked`: rigctld has just taken it."""
        while True:
            if is_asked or self._try(self._rig.release):
                time.sleep(CACHE_SECONDS)
                if self._try(self._rig.confirm_release):
                    break
            is_asked = False
            time.sleep(_RETRY_SECONDS)
        self._set_trouble("")
        with self._changed:
            self._may_be_keyed = False
            self._changed.notify_all()

    def _try(self, step: Callable[[], None]) -> bool:
        try:
            step()
        except OSError as error:
            self._set_trouble(f"{MAY_BE_KEYED}: {error}")
            return False
        return True

    def _set_trouble(self, trouble: str) -> None:
        if bool(trouble) != bool(self._trouble):
            _tell("trouble", trouble)
        self._trouble = trouble


def _tell(word: str, reason: str = "") -> None:
    with contextlib.suppress(OSError):  # The modem has gone.
        os.write(sys.stdout.fileno(), f"{word} {' '.join(reason.split())}\n".encode())


def main() -> None:
    # A service manager or `pkill` signals every process. The guard goes by the modem alone.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    settings = json.loads(sys.argv[1])
    linger, rig = settings.pop("linger"), Rigctl(Address(*settings.pop("address")))
    guard = Guard(rig, **settings)
    # After a bug in that thread, the modem must see this guard end, and start another.
    threading.excepthook = lambda _: os._exit(1)
    threading.Thread(target=guard.serve, daemon=True).start()
    guard.listen(linger)


if __name__ == "__main__":
    main()
