"""Where KISS clients connect: a TCP port, and a pseudo-terminal. No call waits for a client."""

import contextlib
import os
import select
import socket
import tty
from collections.abc import Iterator
from pathlib import Path

from ...checks import InputError
from .kiss import Parser

MOST_CLIENTS = 16
_READ_BYTES = 4096  # from one client in one turn, so that a flood leaves the others theirs
_UNSENT_BYTES = 1 << 16  # that wait for a client. Further frames are dropped for that one alone.


class Client:
    """One connection."""

    def __init__(self, descriptor: int, name: str) -> None:
        os.set_blocking(descriptor, False)
        self.descriptor, self.name, self.parser = descriptor, name, Parser()
        self.is_open = True
        self._unsent = bytearray()

    def send(self, frame: bytes) -> bool:
        """False if it has not taken the earlier ones, and so misses this."""
        if len(self._unsent) + len(frame) > _UNSENT_BYTES:
            return False
        self._unsent += frame
        self.flush()
        return True

    def flush(self) -> None:
        with contextlib.suppress(OSError):  # A client that has gone shows when it is read.
            if self._unsent and self.is_open:
                del self._unsent[: os.write(self.descriptor, self._unsent)]

    def read(self) -> list[bytes]:
        """Its next frames."""
        try:
            data = os.read(self.descriptor, _READ_BYTES)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        self.is_open = bool(data)
        return list(self.parser.frames(data))


class KissPorts:
    """Call `close` at the end.

    Args:
        pty: where to put a link to the pseudo-terminal, if one is wanted.

    Attributes:
        address: the host and the port that it listens on.
    """

    def __init__(self, host: str, port: int, pty: Path | None) -> None:
        self.clients: list[Client] = []
        self._terminal: int | None = None
        with contextlib.ExitStack() as stack:
            self._server = stack.enter_context(_listen(host, port))
            self.address = self._server.getsockname()[:2]
            if pty:
                self._terminal = stack.enter_context(_pseudo_terminal(pty))
            self._closing = stack.pop_all()

    def close(self) -> None:
        for client in self.clients:
            self._hang_up(client)
        self._closing.close()

    def wait(self, seconds: float) -> None:
        """Until a client may have come, gone or sent something."""
        descriptors = [self._server.fileno(), *(each.descriptor for each in self.clients)]
        select.select(descriptors, [], [], seconds)

    def arrivals(self) -> Iterator[Client]:
        """New clients. One beyond the limit is turned away, and so is not open."""
        try:
            connection, (host, port, *_) = self._server.accept()
        except OSError:  # Nobody is there, or somebody has gone again.
            pass
        else:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            yield self._admit(Client(connection.detach(), f"{host}:{port}"))
        if self._terminal is not None and self._has_new_user(self._terminal):
            self.clients.append(client := Client(self._terminal, "the pseudo-terminal"))
            yield client

    def departures(self) -> list[Client]:
        gone = [client for client in self.clients if not client.is_open]
        self.clients = [client for client in self.clients if client.is_open]
        for client in gone:
            self._hang_up(client)
        return gone

    def _admit(self, client: Client) -> Client:
        if len(self.clients) < MOST_CLIENTS:
            self.clients.append(client)
        else:
            self._hang_up(client)
        return client

    def _hang_up(self, client: Client) -> None:
        client.is_open = False
        if client.descriptor != self._terminal:
            os.close(client.descriptor)

    def _has_new_user(self, terminal: int) -> bool:
        """While no program has it open, it is hung up, and frames must not pile up in it."""
        if any(client.descriptor == terminal for client in self.clients):
            return False
        (poller := select.poll()).register(terminal, select.POLLIN)
        events = dict(poller.poll(0)).get(terminal, 0)
        return bool(events & select.POLLIN or not events & select.POLLHUP)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        if not host:
            raise OSError("an empty host would mean every interface")
        server = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise InputError(
            f"cannot listen on {host}:{port} ({cause}): give another --kiss-port or --kiss-host"
        ) from None
    server.setblocking(False)
    return server


@contextlib.contextmanager
def _pseudo_terminal(link: Path) -> Iterator[int]:
    is_stale = link.is_symlink() and link.readlink().parent == Path("/dev/pts")
    if os.path.lexists(link) and not is_stale:
        raise InputError(f"{link} exists: give --pty another name")
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(theirs))
        os.close(theirs)
        yield ours
    finally:
        os.close(ours)
        link.unlink(missing_ok=True)
