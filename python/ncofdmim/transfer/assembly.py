"""Rebuilds a file from its packets, on disk."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from .pieces import FileInfo, digest_of, parse_piece

DEFAULT_MAX_SIZE = 1 << 30


class Assembler:
    """Takes packets in any order, and follows the first file that it hears.

    The pieces go to a partial file beside `target`, which gets that name only when its hash
    is right.

    Attributes:
        file: what is being received, once known.
        received: distinct pieces so far.
        foreign: packets that are no piece of this file.
        refused_size: the size of a file that was ignored for passing `max_size`, or 0.
        partial: where an incomplete or damaged file is kept.
    """

    def __init__(self, target: Path, max_size: int = DEFAULT_MAX_SIZE) -> None:
        if target.exists() and not target.is_file():
            raise ValueError(f"{target} is not a regular file: give --out another name")
        self._target, self._max_size = target.resolve(), max_size
        self.file: FileInfo | None = None
        self.received = self.foreign = self.refused_size = 0
        self._have = bytearray()
        path, self._stream = self._create_partial()
        self.partial: Path | None = path

    def _create_partial(self) -> tuple[Path, BinaryIO]:
        """Under a new name, so that what an earlier try kept stays."""
        for attempt in itertools.count():
            path = self._target.with_name(f"{self._target.name}.partial{attempt or ''}")
            try:
                return path, path.open("xb")
            except FileExistsError:
                continue
        raise AssertionError

    @property
    def complete(self) -> bool:
        return self.file is not None and self.received == self.file.pieces

    def add(self, packet: bytes) -> None:
        piece = parse_piece(packet)
        if piece and self.file is None:
            if piece.file.size > self._max_size:
                self.refused_size = piece.file.size
                return
            self.file, self._have = piece.file, bytearray(piece.file.pieces)
        if piece is None or piece.file != self.file:
            self.foreign += 1
        elif not self._have[piece.number]:
            self._stream.seek(piece.number * piece.file.piece_size)
            self._stream.write(piece.data)
            self._have[piece.number] = 1
            self.received += 1

    def missing(self) -> Iterator[tuple[int, int]]:
        """The first and last byte of each gap."""
        if file := self.file:
            for gap in re.finditer(b"\0+", self._have):
                yield gap.start() * file.piece_size, min(gap.end() * file.piece_size, file.size) - 1

    def finish(self) -> bool:
        """Close the file, and return whether it arrived whole."""
        with self._stream:
            self._stream.truncate(self.file.size if self.file else 0)
        assert self.partial
        if self.file is None:
            self.partial.unlink()
            self.partial = None
        elif self.complete and digest_of(self.partial) == self.file.digest:
            self.partial.replace(self._target)
            self.partial = None
            return True
        return False
