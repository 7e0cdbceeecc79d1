"""Two programs that meet at a Unix socket, and pass each other whole bursts.

The air holds nothing back. A burst is passed when its air time begins, and is lost if the other
program is not there to take it then. So a program that stalls returns to the present, and not to
a queue that it could never catch up with.
"""

import collections
import contextlib
import errno
import socket
import struct
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes
from ..checks import InputError
from ..frames.layout import MAX_BURST_SAMPLES

_LENGTH = struct.Struct("<I")
_HELD_BURSTS = 64  # each way: more than a turn of a half-duplex link
_POLL_SECONDS = 0.1  # between looks at whether we are closing
_LONGEST_SEND_SECONDS = 2  # A peer that takes nothing for so long is hung up on.
# A burst that is later than this is lost. It is longer than a busy host keeps a thread waiting.
LATEST_SECONDS = 0.25


class TimedBurst(NamedTuple):
    """Samples, and when the first is on the air, on the clock `time.monotonic`."""

    start: float
    samples: Complexes


class AirSocket:
    """The first to come listens, and either may leave and return. Until then, bursts are lost.

    Args:
        rate: of the samples, in Hz.

    Attributes:
        bursts: those that have come. The oldest go if nobody takes them.
        transmissions: when each of our latest bursts begins and ends.
    """

    def __init__(self, path: Path, rate: float) -> None:
        if path.exists() and not path.is_socket():
            raise InputError(f"{path} is not a socket: give --air another name")
        self._path, self._rate = path, rate
        self._listener: socket.socket | None = None
        self._peer: socket.socket | None = None
        self._closing = threading.Event()
        self.bursts: collections.deque[TimedBurst] = collections.deque(maxlen=_HELD_BURSTS)
        self.transmissions: tuple[tuple[float, float], ...] = ()
        self._unsent: collections.deque[TimedBurst] = collections.deque(maxlen=_HELD_BURSTS)
        self._has_unsent = threading.Event()
        try:
            self._meet()
        except OSError as error:
            raise InputError(f"cannot meet at {path}: {error.strerror or error}") from None
        jobs = (self._keep_reading, self._keep_writing)
        self._threads = [threading.Thread(target=job, daemon=True) for job in jobs]
        for thread in self._threads:
            thread.start()

    def send(self, burst: Complexes) -> None:
        """Put it on the air after those before it. This never waits."""
        start = max([time.monotonic(), *(end for _, end in self.transmissions[-1:])])
        end = start + burst.size / self._rate
        self.transmissions = (*self.transmissions[-_HELD_BURSTS:], (start, end))
        self._unsent.append(TimedBurst(start, burst))
        self._has_unsent.set()

    def close(self) -> None:
        self._closing.set()
        if peer := self._peer:
            _hang_up(peer)
        for thread in self._threads:
            thread.join()
        if self._listener:
            self._listener.close()
            self._path.unlink(missing_ok=True)

    def _meet(self) -> None:
        """One try at getting a peer."""
        if self._listener:
            self._peer = self._listener.accept()[0]
            return
        with contextlib.ExitStack() as stack:
            own = stack.enter_context(socket.socket(socket.AF_UNIX))
            own.settimeout(_POLL_SECONDS)
            try:
                own.bind(str(self._path))
                own.listen(1)
                self._listener = own
            except OSError as error:
                if error.errno != errno.EADDRINUSE:
                    raise
                self._closing.wait(_POLL_SECONDS)  # The other may be about to listen.
                if (failure := own.connect_ex(str(self._path))) == errno.ECONNREFUSED:
                    self._path.unlink(missing_ok=True)  # left by one that was killed
                if failure:
                    return
                self._peer = own
            stack.pop_all()

    def _keep_writing(self) -> None:
        while not self._closing.is_set():
            if not self._unsent:
                self._has_unsent.wait(_POLL_SECONDS)
                self._has_unsent.clear()
                continue
            start, samples = self._unsent.popleft()
            self._closing.wait(max(start - time.monotonic(), 0))
            if (peer := self._peer) and time.monotonic() < start + LATEST_SECONDS:
                try:
                    peer.sendall(_LENGTH.pack(samples.size) + samples.tobytes())
                except OSError:  # Half a burst would spoil the next, so both ends begin again.
                    _hang_up(peer)

    def _keep_reading(self) -> None:
        while not self._closing.is_set():
            try:
                if not (peer := self._peer):
                    self._meet()
                    continue
                with peer:
                    peer.settimeout(_LONGEST_SEND_SECONDS)
                    while (
                        count := _LENGTH.unpack(self._read(peer, _LENGTH.size))[0]
                    ) <= 2 * MAX_BURST_SAMPLES:
                        start = time.monotonic()
                        samples = np.frombuffer(self._read(peer, 8 * count), np.complex64)
                        self.bursts.append(TimedBurst(start, samples))
            except TimeoutError:
                pass
            except OSError:
                self._closing.wait(_POLL_SECONDS)
            self._peer = None

    def _read(self, peer: socket.socket, size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            with contextlib.suppress(TimeoutError):
                if not (part := peer.recv(min(size - len(data), 1 << 20))):
                    raise ConnectionError
                data += part
            if self._closing.is_set():
                raise ConnectionError
        return data


def _hang_up(peer: socket.socket) -> None:
    with contextlib.suppress(OSError):
        peer.shutdown(socket.SHUT_RDWR)
