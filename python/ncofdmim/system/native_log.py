"""Reads what GNU Radio and the drivers write to standard error.

That is the only place where GNU Radio says that an exception has ended one of its threads, and
where gr-soapy tells of an overflow.
"""

import atexit
import collections
import contextlib
import ctypes
import functools
import os
import re
import select
import signal
import sys
import threading
import time

_STDERR = 2
_FAILURE = re.compile(r"ERROR thread\[.*?>\]: (.+)")
# GNU Radio's last words before an abort. The exception's follow, and then a backtrace.
_TERMINATING = "terminate reached"
_BACKTRACE = re.compile(r"0x[0-9a-f]+:")
_DRIVER_ERROR = re.compile(r"(?:Soapy \w+ error|caught rx error|audio_alsa_\w+ :error: .*\]): (.+)")
_ALSA_CHATTER = "ALSA lib "  # It comes before GNU Radio's own line, and says the same at length.
# Single letters for overflows, underruns and the like, which the commands count and explain.
_MARKS = re.compile(r"^(?:[as]?[OU]|[DLS])+(?=$|\[|\x1b|[a-z]\w* :)")
_REPEAT_SECONDS = 5  # A driver that has lost its device may say so without pause.
_LONGEST_LINE = 4096


class NativeLog:
    """Takes over the descriptor 2, and passes on to `sys.stderr` what it does not use.

    Attributes:
        failure: what the first exception that ended a thread said.
        driver_error: the last error that a driver returned to GNU Radio, which then tried again.
        overflows, audio_underruns: those that gr-soapy and gr-audio have marked.
    """

    def __init__(self) -> None:
        self.failure: str | None = None
        self.driver_error: str | None = None
        self.overflows = self.audio_underruns = 0
        self._line, self._is_terminating = "", False
        self._recent: collections.deque[tuple[float, str]] = collections.deque(maxlen=16)
        self._reading = threading.Lock()
        if sys.stderr.fileno() == _STDERR:
            sys.stderr = os.fdopen(os.dup(_STDERR), "w", buffering=1, errors="replace")
        self._pipe, inlet = os.pipe()
        for end in (self._pipe, inlet):  # A writer that holds the GIL must never wait for us.
            os.set_blocking(end, False)
        os.dup2(inlet, _STDERR)
        os.close(inlet)
        threading.Thread(target=self._keep_reading, daemon=True).start()
        atexit.register(self.catch_up)
        _put_off_aborts()

    def catch_up(self) -> None:
        with self._reading, contextlib.suppress(BlockingIOError):
            text = self._line + os.read(self._pipe, 1 << 16).decode(errors="replace")
            *lines, last = text.split("\n")
            for line in lines:
                self._take(self._without_marks(line))
            self._line = self._without_marks(last)[:_LONGEST_LINE]

    def forget_errors(self) -> None:
        """Those of a flowgraph that has ended."""
        self.catch_up()
        self.failure = self.driver_error = None

    def _keep_reading(self) -> None:
        while select.select([self._pipe], [], []):
            self.catch_up()
            time.sleep(0.01)

    def _without_marks(self, line: str) -> str:
        marks = match.group() if (match := _MARKS.match(line)) else ""
        self.overflows += marks.count("sO") + marks.count("aO")
        self.audio_underruns += marks.count("aU")
        return line[len(marks) :]

    def _take(self, line: str) -> None:
        if match := _FAILURE.search(line):
            self.failure = self.failure or match.group(1)
        elif _TERMINATING in line or self._is_terminating:
            self._is_terminating = _TERMINATING in line
            self.failure = self.failure or (None if self._is_terminating else line)
        elif match := _DRIVER_ERROR.search(line):
            self.driver_error = match.group(1)
        elif line.strip() and not (line.startswith(_ALSA_CHATTER) or _BACKTRACE.match(line)):
            now = time.monotonic()
            if not any(text == line and now < at + _REPEAT_SECONDS for at, text in self._recent):
                self._recent.append((now, line))
                print(line, file=sys.stderr, flush=True)


def _put_off_aborts() -> None:
    """Let the process live for 6 s after an abort(), in which a command can save and report.

    UHD throws again while GNU Radio stops a block that has thrown, and C++ then aborts. A handler
    in Python would return at once. C's sleep() takes the signal's number, 6, as its seconds.
    """
    libc = ctypes.CDLL(None)
    libc.signal(int(signal.SIGABRT), libc.sleep)


@functools.cache
def native_log() -> NativeLog:
    """The process's own, from the first call on."""
    return NativeLog()
