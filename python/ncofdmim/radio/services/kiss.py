"""KISS framing. A frame lies between two FEND, and its first byte holds a port and a command."""

import enum
import re
from collections.abc import Iterator

from ...frames.header import MAX_PAYLOAD

_FEND, _FESC = b"\xc0", b"\xdb"
_ESCAPED_FEND, _ESCAPED_FESC = b"\xdb\xdc", b"\xdb\xdd"
_BAD_ESCAPE = re.compile(rb"\xdb(?![\xdc\xdd])")
ACK_TAG_SIZE = 2
# Bytes between two FEND: the command, a tag and the longest payload, all of them escaped.
_LONGEST_FRAME = 2 * (1 + ACK_TAG_SIZE + MAX_PAYLOAD)


class Command(enum.IntEnum):
    """On port 0. The first byte of a frame for another port matches none."""

    DATA = 0x00
    TXDELAY = 0x01
    PERSISTENCE = 0x02
    SLOT_TIME = 0x03
    TAIL = 0x04
    FULL_DUPLEX = 0x05
    HARDWARE = 0x06
    ACKMODE = 0x0C


def encode(command: Command, data: bytes) -> bytes:
    escaped = (bytes([command]) + data).replace(_FESC, _ESCAPED_FESC).replace(_FEND, _ESCAPED_FEND)
    return _FEND + escaped + _FEND


class Parser:
    """Cuts a stream into frames, in bounded memory, however the stream arrives.

    Attributes:
        malformed: frames that were skipped, for being endless or wrongly escaped.
    """

    def __init__(self) -> None:
        # None until the next FEND: older programs first send text to put a TNC into KISS mode.
        self._frame: bytes | None = None
        self.malformed = 0

    def frames(self, data: bytes) -> Iterator[bytes]:
        """Those that `data` completes, unescaped. Each has at least its first byte."""
        first, *later = data.split(_FEND)
        self._extend(first)
        for part in later:
            frame, self._frame = self._frame, b""
            self._extend(part)
            if frame and _BAD_ESCAPE.search(frame):
                self.malformed += 1
            elif frame:
                yield frame.replace(_ESCAPED_FEND, _FEND).replace(_ESCAPED_FESC, _FESC)

    def _extend(self, part: bytes) -> None:
        if self._frame is not None:
            self._frame += part
            if len(self._frame) > _LONGEST_FRAME:
                self._frame = None
                self.malformed += 1
