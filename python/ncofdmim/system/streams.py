"""Keeps a command running whatever becomes of its standard streams, as a service must."""

import errno
import io
import os
import select
import sys
from typing import IO, Any, TextIO

_PATIENCE_SECONDS = 1.0  # for a reader that has stopped reading


class _Log(io.RawIOBase):
    """Drops what cannot be written, since nobody is there to read it."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._patience = descriptor, _PATIENCE_SECONDS

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        try:
            if select.select([], [self._descriptor], [], self._patience)[1]:
                self._patience = _PATIENCE_SECONDS
                return os.write(self._descriptor, data[: select.PIPE_BUF])
        except OSError:
            pass
        self._patience = 0
        return len(data)


def secure_streams() -> None:
    """Call first of all."""
    for descriptor, (name, mode) in enumerate((("stdin", "r"), ("stdout", "w"), ("stderr", "w"))):
        if getattr(sys, name) is None:  # It was closed, and the next file would get its number.
            os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)  # A write must still fail.
            setattr(sys, name, os.fdopen(descriptor, mode))
    sys.stderr = _as_log(sys.stderr)


def never_wait_for_results() -> None:
    """For a service, whose standard output is only a log too."""
    sys.stdout = _as_log(sys.stdout)


def _as_log(stream: TextIO) -> TextIO:
    log = io.BufferedWriter(_Log(os.dup(stream.fileno())))
    return io.TextIOWrapper(log, stream.encoding, "backslashreplace", line_buffering=True)


def is_terminal(stream: IO[str]) -> bool:
    """Also while a progress bar stands in for the stream."""
    return bool(getattr(stream, "rich_proxied_file", stream).isatty())


def print_result(text: str) -> bool:
    """Print to standard output. False if its reader or its terminal has gone."""
    try:
        print(text, flush=True)
    except OSError as error:
        discard_output()
        if error.errno not in (errno.EPIPE, errno.EIO, errno.EBADF):
            raise
        return False
    return True


def discard_output() -> None:
    """After a write has failed. Python would try it again as it exits, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
