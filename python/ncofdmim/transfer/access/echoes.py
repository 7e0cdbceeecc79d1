"""Knows a station's own frames when its receiver hears them."""

import collections
from collections.abc import Callable

# After a frame has left, for its echo to come back and be decoded.
_ECHO_SECONDS = 1.0


class Echoes:
    """Each frame can come back once, and `count` have. `clock` gives the time in seconds."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self.count = clock, 0
        self._payloads: collections.deque[bytes | None] = collections.deque()  # None once heard
        self._left_at: collections.deque[float] = collections.deque()  # of the oldest of those

    def expect(self, payload: bytes) -> None:
        self._forget_old()
        self._payloads.append(payload)

    def note_departure(self) -> None:
        """The next frame has left."""
        self._left_at.append(self._clock())

    def is_echo(self, payload: bytes) -> bool:
        self._forget_old()
        if is_ours := payload in self._payloads:
            self._payloads[self._payloads.index(payload)] = None
            self.count += 1
        return is_ours

    def _forget_old(self) -> None:
        while self._left_at and self._left_at[0] + _ECHO_SECONDS < self._clock():
            self._left_at.popleft()
            self._payloads.popleft()
