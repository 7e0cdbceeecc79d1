"""A file as numbered packets, each of which describes the whole file."""

import hashlib
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..checks import InputError, checked_int
from ..frames.header import MAX_PAYLOAD

# Marker and version, piece size, file size, hash, index.
_PREFIX = struct.Struct(">2sHQ16sI")
_MARKER = b"F\x01"

MAX_PIECES = 1 << 24
SMALLEST_PACKET = _PREFIX.size + 1


class FileInfo(NamedTuple):
    piece_size: int
    size: int
    digest: bytes

    @property
    def pieces(self) -> int:
        """An empty file is one empty piece."""
        return max(1, -(-self.size // self.piece_size))


class Piece(NamedTuple):
    file: FileInfo
    number: int
    data: bytes


def size_of(path: Path) -> int:
    """The size of a file to send. It is read more than once, so it cannot be a pipe."""
    if not path.is_file():
        raise InputError(f"{path} is not a regular file: save the data to one first")
    return path.stat().st_size


def digest_of(path: Path) -> bytes:
    """The first 16 bytes of the file's SHA-256."""
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while block := stream.read(1 << 16):
            digest.update(block)
    return digest.digest()[:16]


def parse_piece(packet: bytes) -> Piece | None:
    """None for a packet that is no piece of a file, or that contradicts itself."""
    if len(packet) < _PREFIX.size:
        return None
    marker, piece_size, size, digest, number = _PREFIX.unpack_from(packet)
    if marker != _MARKER or not piece_size:
        return None
    file, data = FileInfo(piece_size, size, digest), packet[_PREFIX.size :]
    if not number < file.pieces <= MAX_PIECES:
        return None
    return (
        Piece(file, number, data)
        if len(data) == min(piece_size, size - number * piece_size)
        else None
    )


class FilePackets:
    """The packets of a file, read from disk as they are needed. The whole goes `repeat` times."""

    def __init__(self, path: Path, packet_size: int, repeat: int = 1) -> None:
        piece_size = (
            checked_int("packet size", packet_size, SMALLEST_PACKET, MAX_PAYLOAD) - _PREFIX.size
        )
        size = size_of(path)
        if size > MAX_PIECES * piece_size:
            raise InputError(
                f"{path} needs over {MAX_PIECES} packets: use larger ones, or split it"
            )
        self.file = FileInfo(piece_size, size, digest_of(path))
        self._path, self._repeat = path, repeat

    def __len__(self) -> int:
        return self._repeat * self.file.pieces

    def __iter__(self) -> Iterator[bytes]:
        file = self.file
        for _ in range(self._repeat):
            with self._path.open("rb") as stream:
                for number in range(file.pieces):
                    size = min(file.piece_size, file.size - number * file.piece_size)
                    if len(data := stream.read(size)) < size:
                        raise OSError(f"{self._path} shrank while it was being sent")
                    yield _PREFIX.pack(_MARKER, *file, number) + data
