"""Two programs that meet at a Unix socket, and pass each other whole bursts."""

import collections
import contextlib
import errno
import socket
import struct
import threading
from pathlib import Path

import numpy as np

from ...arrays import Complexes
from ...checks import InputError
from ...frames.layout import MAX_BURST_SAMPLES

_LENGTH = struct.Struct("<I")
_HELD_BURSTS = 32
_POLL_SECONDS, _LONGEST_SEND_SECONDS = 0.1, 2


class AirSocket:
    """The first to come listens, and either may leave and return. Until then, bursts are lost.

    Attributes:
        bursts: those that have come. The oldest go if nobody takes them.
    """

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_socket():
            raise InputError(f"{path} is not a socket: give --air another name")
        self._path = path
        self._listener: socket.socket | None = None
        self._peer: socket.socket | None = None
        self._closing = threading.Event()
        self.bursts: collections.deque[Complexes] = collections.deque(maxlen=_HELD_BURSTS)
        try:
            self._meet()
        except OSError as error:
            raise InputError(f"cannot meet at {path}: {error.strerror or error}") from None
        self._reader = threading.Thread(target=self._keep_reading, daemon=True)
        self._reader.start()

    def send(self, burst: Complexes) -> None:
        if peer := self._peer:
            try:
                peer.sendall(_LENGTH.pack(burst.size) + burst.tobytes())
            except OSError:  # Half a burst would spoil the next, so both ends begin again.
                _hang_up(peer)

    def close(self) -> None:
        self._closing.set()
        if peer := self._peer:
            _hang_up(peer)
        self._reader.join()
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
                if own.connect_ex(str(self._path)) == errno.ECONNREFUSED:
                    self._path.unlink(missing_ok=True)  # left by one that was killed
                    return
                self._peer = own
            stack.pop_all()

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
                        self.bursts.append(np.frombuffer(self._read(peer, 8 * count), np.complex64))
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
