"""Where KISS clients connect: a TCP port, and a pseudo-terminal. No call waits for a client."""

import contextlib
import os
import socket
from collections.abc import Iterator
from pathlib import Path

from ...checks import InputError
from ...system.terminal import PseudoTerminal
from .kiss import Parser

MOST_CLIENTS = 16
_READ_BYTES = 4096  # from one client in one turn, so that a flood leaves the others theirs
_UNSENT_BYTES = 1 << 16  # that wait for a client. Further frames are dropped for that one alone.


class Client:
    """One connection."""

    def __init__(self, connection: socket.socket | PseudoTerminal, name: str) -> None:
        self.connection, self.name, self.parser = connection, name, Parser()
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
                del self._unsent[: self.connection.send(self._unsent)]

    def read(self) -> list[bytes]:
        """Its next frames."""
        try:
            data = self.connection.recv(_READ_BYTES)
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
        with contextlib.ExitStack() as stack:
            self._server = stack.enter_context(_listen(host, port))
            self.address = self._server.getsockname()[:2]
            self._terminal = PseudoTerminal(pty) if pty else None
            stack.pop_all()

    def close(self) -> None:
        for source in self.sources():
            source.close()
        if self._terminal:
            self._terminal.remove()

    def sources(self) -> list[socket.socket | PseudoTerminal]:
        """They become readable when a client comes, goes or sends something."""
        return [self._server, *(each.connection for each in self.clients)]

    def arrivals(self) -> Iterator[Client]:
        """New clients. One beyond the limit is turned away, and so is not open."""
        try:
            connection, (host, port, *_) = self._server.accept()
        except OSError:  # Nobody is there, or somebody has gone again.
            pass
        else:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            connection.setblocking(False)
            client = Client(connection, f"{host}:{port}")
            client.is_open = len(self.clients) < MOST_CLIENTS
            if client.is_open:
                self.clients.append(client)
            else:
                connection.close()
            yield client
        if self._terminal and self._terminal not in self.sources() and self._terminal.has_user:
            self.clients.append(client := Client(self._terminal, "the pseudo-terminal"))
            yield client

    def departures(self) -> list[Client]:
        gone = [client for client in self.clients if not client.is_open]
        self.clients = [client for client in self.clients if client.is_open]
        for client in gone:
            client.connection.close()
        return gone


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
