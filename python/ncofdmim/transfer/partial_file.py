"""One file on its way in."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from .pieces import FileInfo, Piece, digest_of


def create_partial(target: Path) -> tuple[Path, BinaryIO]:
    """Under a new name beside `target`, so that what an earlier try kept stays."""
    for attempt in itertools.count():
        path = target.with_name(f"{target.name}.partial{attempt or ''}")
        try:
            return path, path.open("x+b")
        except FileExistsError:
            continue
    raise AssertionError


class PartialFile:
    """Its pieces on disk, with zeros in the gaps.

    Attributes:
        heard_at: when its first packet came, on any rising scale.
        packets, received: all that were added, and the distinct pieces.
    """

    def __init__(self, file: FileInfo, target: Path, heard_at: int) -> None:
        self.file, self.heard_at = file, heard_at
        self.packets = self.received = 0
        self._have = bytearray(file.pieces)
        self.path, self._stream = create_partial(target)

    @property
    def complete(self) -> bool:
        return self.received == self.file.pieces

    @property
    def merit(self) -> tuple[bool, int]:
        """Of complete files the one that began first is best, and of others the fullest."""
        return (True, -self.heard_at) if self.complete else (False, self.received_bytes)

    @property
    def received_bytes(self) -> int:
        return min(self.received * self.file.piece_size, self.file.size)

    @property
    def has_its_end(self) -> bool:
        return bool(self._have[-1])

    def add(self, piece: Piece) -> None:
        self.packets += 1
        if not self._have[piece.number]:
            self._stream.seek(piece.number * self.file.piece_size)
            self._stream.write(piece.data)
            self._have[piece.number] = 1
            self.received += 1

    def missing(self) -> Iterator[tuple[int, int]]:
        file = self.file
        for gap in re.finditer(b"\0+", self._have):
            yield gap.start() * file.piece_size, min(gap.end() * file.piece_size, file.size) - 1

    def close(self) -> bool:
        """Whether it is whole, with the right hash."""
        with self._stream:
            self._stream.truncate(self.file.size)
        return self.complete and digest_of(self.path) == self.file.digest

    def take_first_name(self, target: Path) -> Path:
        """Once closed: a file that has since been discarded may have held a plainer name."""
        free, stream = create_partial(target)
        stream.close()
        if (len(free.name), free.name) < (len(self.path.name), self.path.name):
            self.path = self.path.replace(free)
        else:
            free.unlink()
        return self.path

    def discard(self) -> None:
        self._stream.close()
        self.path.unlink()
