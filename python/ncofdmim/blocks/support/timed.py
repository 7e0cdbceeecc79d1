"""A block that sends messages at times of its own choosing."""

import math
import threading
import time

from .base import Block


class TimedBlock(Block):
    """Runs `_send_due` in a thread of its own, for as long as the flowgraph runs.

    Subclasses hold `_changed` whenever they touch their state, and notify it if that may have
    changed what is due.
    """

    def __init__(self) -> None:
        super().__init__(None, None)
        self._changed = threading.Condition()
        self._sender: threading.Thread | None = None

    def _send_due(self) -> float:
        """Send what is due, and return when to be called again, as a `time.monotonic`."""
        raise NotImplementedError

    def _resume(self) -> None:
        with self._changed:
            self._sender = threading.Thread(target=self._keep_sending, daemon=True)
            self._sender.start()

    def stop(self) -> bool:
        with self._changed:
            sender, self._sender = self._sender, None
            self._changed.notify()
        if sender:
            sender.join()
        return super().stop()

    def _is_stopped(self) -> bool:
        return self._sender is not threading.current_thread()

    def _keep_sending(self) -> None:
        try:
            with self._changed:
                while not self._is_stopped():
                    seconds = max(self._send_due() - time.monotonic(), 0)
                    if not self._is_stopped():  # `_send_due` may have waited through a stop.
                        self._changed.wait(None if seconds == math.inf else seconds)
        except Exception as error:
            self._fail(error)
