"""A file as numbered packets, each of which describes the whole file."""

import hashlib
import itertools
import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ...checks import InputError, checked_float, checked_int
from ...frames.header import MAX_PAYLOAD
from . import repair

# Marker and version, piece size, file size, hash, index.
_PREFIX = struct.Struct(">2sHQ16sI")
_MARKER, _REPAIR_MARKER = b"F\x01", b"F\x02"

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

    @property
    def repair_size(self) -> int:
        """For the code, every piece is padded with zeros to this."""
        return max(1, min(self.piece_size, self.size))

    def size_of_pieces(self, count: int) -> int:
        """To within one piece, since the last may be short."""
        return min(count * self.piece_size, self.size)

    def size_of_piece(self, number: int) -> int:
        return min(self.piece_size, self.size - number * self.piece_size)


class Repair(NamedTuple):
    file: FileInfo
    group: int
    number: int
    data: bytes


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


def parse_piece(packet: bytes) -> Piece | Repair | None:
    """None for a packet that is not of a file, or that contradicts itself."""
    if len(packet) < _PREFIX.size:
        return None
    marker, piece_size, size, digest, index = _PREFIX.unpack_from(packet)
    file, data = FileInfo(piece_size, size, digest), packet[_PREFIX.size :]
    if not piece_size or file.pieces > MAX_PIECES:
        return None
    if marker == _MARKER and index < file.pieces and len(data) == file.size_of_piece(index):
        return Piece(file, index, data)
    group, number = divmod(index, repair.MOST_REPAIRS)
    if (
        marker == _REPAIR_MARKER
        and repair.members(file.pieces, group)
        and len(data) == file.repair_size
    ):
        return Repair(file, group, number, data)
    return None


class FilePackets:
    """The packets of a file, read from disk as they are needed.

    Args:
        repeat: how often the whole is sent.
        spare: repair packets, in per cent of the pieces. Each stripe's follow it.
    """

    def __init__(self, path: Path, packet_size: int, repeat: int = 1, spare: float = 0) -> None:
        piece_size = (
            checked_int("packet size", packet_size, SMALLEST_PACKET, MAX_PAYLOAD) - _PREFIX.size
        )
        size = size_of(path)
        if size > MAX_PIECES * piece_size:
            raise InputError(
                f"{path} needs over {MAX_PIECES} packets: use larger ones, or split it"
            )
        self.file = FileInfo(piece_size, size, digest_of(path))
        self._path, self._repeat, self._spare = path, repeat, checked_float("spare", spare, 0, 100)
        repairs = sum(map(self._repairs_in, range(repair.group_count(self.file.pieces))))
        if repairs:
            repair.encode([b"x"], 1)  # to learn before sending if the library is missing
        self._count = repeat * (self.file.pieces + repairs)

    @property
    def longest(self) -> int:
        """The bytes in the longest packet."""
        return _PREFIX.size + self.file.repair_size

    def with_size(self, packet_size: int) -> "FilePackets":
        return FilePackets(self._path, packet_size, self._repeat, self._spare)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[bytes]:
        pieces = self.file.pieces
        with self._path.open("rb") as stream:
            for turn in range(self._repeat * repair.stripe_count(pieces)):
                stripe = turn % repair.stripe_count(pieces)
                for number in repair.stripe(pieces, stripe):
                    yield _PREFIX.pack(_MARKER, *self.file, number) + self._read(stream, number)
                groups = [
                    self._repairs(stream, group) for group in repair.groups_in(pieces, stripe)
                ]
                yield from filter(None, itertools.chain(*itertools.zip_longest(*groups)))

    def _read(self, stream: BinaryIO, number: int) -> bytes:
        stream.seek(number * self.file.piece_size)
        size = self.file.size_of_piece(number)
        if len(data := stream.read(size)) < size:
            raise OSError(f"{self._path} shrank while it was being sent")
        return data

    def _repairs_in(self, group: int) -> int:
        return math.ceil(len(repair.members(self.file.pieces, group)) * self._spare / 100)

    def _repairs(self, stream: BinaryIO, group: int) -> list[bytes]:
        if not (count := self._repairs_in(group)):
            return []
        file, members = self.file, repair.members(self.file.pieces, group)
        padded = [self._read(stream, number).ljust(file.repair_size, b"\0") for number in members]
        return [
            _PREFIX.pack(_REPAIR_MARKER, *file, index) + data
            for index, data in enumerate(repair.encode(padded, count), group * repair.MOST_REPAIRS)
        ]
