"""Rebuilds a file from its packets, on disk."""

from collections.abc import Iterator
from pathlib import Path

from ...checks import InputError
from .partial_file import PartialFile, create_partial
from .pieces import FileInfo, parse_piece

DEFAULT_MAX_SIZE = 1 << 30

# Files that are followed at once, each within `max_size`: others' packets may come first.
_MOST_FILES = 4


class Assembler:
    """Takes packets in any order, and keeps the first-heard file that completes, or the fullest.

    The pieces go to a partial file beside `target`, which gets that name only when its hash
    is right.

    Attributes:
        refused_size: the size of a file that was ignored for passing `max_size`, or 0.
        partial: after `finish`, where an incomplete or damaged file is kept.
    """

    def __init__(self, target: Path, max_size: int = DEFAULT_MAX_SIZE) -> None:
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is not a regular file: give --out another name")
        self._target, self._max_size = target.resolve(), max_size
        self._files: dict[FileInfo, PartialFile] = {}  # the one heard last comes last
        self._best: PartialFile | None = None
        self._packets = self.refused_size = 0
        self.partial: Path | None = None
        path, stream = create_partial(self._target)  # to learn now if the folder refuses one
        stream.close()
        path.unlink()

    @property
    def file(self) -> FileInfo | None:
        return self._best.file if self._best else None

    @property
    def received(self) -> int:
        """Distinct pieces of that file so far."""
        return self._best.received if self._best else 0

    @property
    def foreign(self) -> int:
        """Packets that are not of that file."""
        return self._packets - (self._best.packets if self._best else 0)

    @property
    def complete(self) -> bool:
        return self._best is not None and self._best.complete

    @property
    def is_settled(self) -> bool:
        """Complete, and not merely a small file that slipped into a larger one under way."""
        best = self._best
        return (best is not None and best.complete) and not any(
            other.heard_at < best.heard_at
            and other.received_bytes > best.file.size
            and not other.has_its_end
            for other in self._files.values()
        )

    def add(self, packet: bytes) -> None:
        self._packets += 1
        if (piece := parse_piece(packet)) is None:
            return
        if piece.file.size > self._max_size:
            self.refused_size = piece.file.size
            return
        if self.complete and piece.file not in self._files:
            return
        if (partial := self._files.pop(piece.file, None)) is None:
            if len(self._files) == _MOST_FILES:
                stalest = next(each for each in self._files.values() if each is not self._best)
                self._files.pop(stalest.file).discard()
            partial = PartialFile(piece.file, self._target, self._packets)
        self._files[piece.file] = partial
        partial.add(piece)
        if self._best is None or partial.merit > self._best.merit:
            self._best = partial

    def missing(self) -> Iterator[tuple[int, int]]:
        """The first and last byte of each gap."""
        return self._best.missing() if self._best else iter(())

    def finish(self) -> bool:
        """Close the file, and return whether it arrived whole."""
        for partial in self._files.values():
            if partial is not self._best:
                partial.discard()
        if self._best is None:
            return False
        if self._best.close():
            self._best.path.replace(self._target)
            return True
        self.partial = self._best.take_first_name(self._target)
        return False
