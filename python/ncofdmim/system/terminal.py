"""A pseudo-terminal, for programs that want a serial port."""

import os
import select
import tty
from pathlib import Path

from ..checks import InputError


class PseudoTerminal:
    """Our end, with the calls of a socket that does not block. `link` leads to the other end."""

    def __init__(self, link: Path) -> None:
        is_stale = link.is_symlink() and link.readlink().parent == Path("/dev/pts")
        if os.path.lexists(link) and not is_stale:
            raise InputError(f"{link} exists: give --pty another name")
        self._link = link
        self._descriptor, theirs = os.openpty()
        os.set_blocking(self._descriptor, False)
        tty.setraw(theirs)
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(theirs))
        os.close(theirs)

    def fileno(self) -> int:
        return self._descriptor

    def recv(self, size: int) -> bytes:
        return os.read(self._descriptor, size)

    def send(self, data: bytearray) -> int:
        return os.write(self._descriptor, data)

    def close(self) -> None:
        """Its user has gone. It stays there for the next."""

    @property
    def has_user(self) -> bool:
        """While no program has it open, it is hung up, and nothing must pile up in it."""
        (poller := select.poll()).register(self._descriptor, select.POLLIN)
        events = dict(poller.poll(0)).get(self._descriptor, 0)
        return bool(events & select.POLLIN or not events & select.POLLHUP)

    def remove(self) -> None:
        os.close(self._descriptor)
        self._link.unlink(missing_ok=True)
