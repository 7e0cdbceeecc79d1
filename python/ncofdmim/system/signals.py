"""Makes every request to stop look like Ctrl-C."""

import math
import signal
import time

_REPEAT_SECONDS = 1  # within which a second signal counts as the same one


def interrupt_on_signals() -> None:
    """What has arrived must also be kept when systemd stops us, or the terminal closes."""
    last = -math.inf

    def interrupt(*_: object) -> None:
        # timeout signals twice, and the second must not cut the clearing up short.
        nonlocal last
        if time.monotonic() > last + _REPEAT_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    for number in (signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as in the background, or under nohup
            signal.signal(number, interrupt)
