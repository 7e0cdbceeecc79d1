"""A pseudo-terminal, for programs that want a serial port."""

import contextlib
import fcntl
import os
import select
import termios
import tty
from pathlib import Path

from ..checks import InputError

_TERMINALS = Path("/dev/pts")


class PseudoTerminal:
    """Our end, with the calls of a socket that does not block. `link` leads to the other end."""

    def __init__(self, link: Path) -> None:
        # The lock tells a running TNC's link from one that a killed TNC has left.
        self._lock_path = link.with_name(f".{link.name}.lock")
        is_terminal = link.is_symlink() and link.readlink().parent == _TERMINALS
        may_be_ours = is_terminal and (self._lock_path.exists() or not link.exists())
        if os.path.lexists(link) and not may_be_ours:
            raise InputError(f"{link} exists: give --pty another name")
        self._lock = self._lock_path.open("a")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._lock.close()
            raise InputError(f"another TNC is using {link}: give --pty another name") from None
        self._descriptor, theirs = os.openpty()
        self._link, self._name = link, Path(os.ttyname(theirs))
        os.set_blocking(self._descriptor, False)
        tty.setraw(theirs)
        os.close(theirs)
        link.unlink(missing_ok=True)
        link.symlink_to(self._name)

    def fileno(self) -> int:
        return self._descriptor

    def recv(self, size: int) -> bytes:
        return os.read(self._descriptor, size)

    def send(self, data: bytearray) -> int:
        return os.write(self._descriptor, data)

    def close(self) -> None:
        """Its user has gone. It stays there for the next, without what that one left unread."""
        with contextlib.suppress(OSError, termios.error):
            theirs = os.open(self._name, os.O_RDWR | os.O_NOCTTY)
            try:
                tty.setraw(theirs, termios.TCSANOW)
                termios.tcflush(theirs, termios.TCIFLUSH)
            finally:
                os.close(theirs)

    @property
    def has_user(self) -> bool:
        """While no program has it open, it is hung up, and nothing must pile up in it."""
        (poller := select.poll()).register(self._descriptor, select.POLLIN)
        events = dict(poller.poll(0)).get(self._descriptor, 0)
        return bool(events & select.POLLIN or not events & select.POLLHUP)

    def remove(self) -> None:
        os.close(self._descriptor)
        if self._link.is_symlink() and self._link.readlink() == self._name:
            self._link.unlink()
        self._lock.close()
        self._lock_path.unlink(missing_ok=True)
