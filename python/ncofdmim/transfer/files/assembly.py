"""Rebuilds a file from its packets, on disk, and accounts for every other file that was heard."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from ...checks import InputError
from .partial_file import Arrival, PartialFile, create_beside
from .pieces import FileInfo, parse_piece

DEFAULT_MAX_SIZE = 1 << 30

# Files on disk at once, each within `max_size`: other stations' packets may come at any time.
_MOST_FILES = 8
# So many of the fullest are never evicted, so that a run of small files cannot push one out.
_PROTECTED_FILES = 3
# Files that are remembered once they have no place on disk. The air could name any number.
_MOST_DROPPED = 1000
# How long a larger file's repair packets are awaited after a small file has interrupted it: in
# its own mean packet intervals, which rides out a fade, and at least in seconds.
_PATIENCE_PACKETS = 20
_PATIENCE_SECONDS = 10.0


class OtherFile(NamedTuple):
    """A file that was heard beside the one that was chosen.

    Attributes:
        received: its distinct pieces. Of one that was evicted, the most that were held at once.
        state: "damaged" has every piece but the wrong hash, and "too large" passes `max_size`.
        path: where it is kept, if it is.
    """

    file: FileInfo
    received: int
    state: Literal["whole", "damaged", "incomplete", "too large"]
    path: Path | None = None

    @property
    def received_bytes(self) -> int:
        return self.file.size_of_pieces(self.received)


class Assembler:
    """Takes packets in any order, and chooses the first-heard file that is whole, or the fullest.

    The pieces go to a partial file beside `target`, which gets that name only when its hash
    is right.

    Args:
        clock: in seconds.

    Attributes:
        refused_size: the size of a file that was ignored for passing `max_size`, or 0.
        partial: after `finish`, where the chosen file is kept if it is incomplete or damaged.
        others: after `finish`, the other files: those that are kept first, and then the fullest.
        unlisted: how often a file was dropped when there was no room left to remember it.
    """

    def __init__(
        self,
        target: Path,
        max_size: int = DEFAULT_MAX_SIZE,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is not a regular file: give --out another name")
        self._target, self._max_size, self._clock = target.resolve(), max_size, clock
        self._files: dict[FileInfo, PartialFile] = {}
        self._dropped: dict[FileInfo, OtherFile] = {}
        self._best: PartialFile | None = None
        self._chosen_at = 0.0  # when `_best` last took a packet that it needed, on the clock
        self._packets = self.refused_size = self.unlisted = 0
        self.partial: Path | None = None
        self.others: list[OtherFile] = []
        path, stream = create_beside(self._target)  # to learn now if the folder refuses one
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
        """It has every piece, whatever its hash."""
        return self._best is not None and self._best.complete

    @property
    def is_settled(self) -> bool:
        """Whole, and not merely a small file that slipped into a larger one under way."""
        best = self._best
        if best is None or not best.is_whole:
            return False
        # A copy, since a flowgraph's thread may be adding a packet.
        return not any(self._is_awaited(other, best) for other in list(self._files.values()))

    def _is_awaited(self, other: PartialFile, best: PartialFile) -> bool:
        if other.first.packet >= best.first.packet or other.received_bytes <= best.file.size:
            return False
        if not other.has_its_end:
            return True
        # Repair packets follow the last piece, but no packet says whether there are any.
        patience = max(_PATIENCE_SECONDS, _PATIENCE_PACKETS * other.packet_interval)
        return self._clock() < max(other.last.seconds, self._chosen_at) + patience

    def add(self, packet: bytes) -> None:
        self._packets += 1
        if (piece := parse_piece(packet)) is None:
            return
        if piece.file.size > self._max_size:
            self.refused_size = piece.file.size
            self._remember(OtherFile(piece.file, 0, "too large"))
            return
        now = Arrival(self._packets, self._clock())
        if (partial := self._files.get(piece.file)) is None:
            if len(self._files) == _MOST_FILES:
                self._drop(self._least_wanted())
            partial = self._files[piece.file] = PartialFile(piece.file, self._target, now)
        was_whole = partial.is_whole
        partial.add(piece, now)
        if self._best is None or partial.merit > self._best.merit:
            self._best = partial
        if partial is self._best and not was_whole:
            self._chosen_at = now.seconds

    def _least_wanted(self) -> PartialFile:
        others = [each for each in self._files.values() if each is not self._best]
        others.sort(key=lambda each: each.received_bytes, reverse=True)
        return min(others[_PROTECTED_FILES:], key=lambda each: each.last.packet)

    def _drop(self, partial: PartialFile) -> None:
        self._files.pop(partial.file).discard()
        self._remember(_described(partial))

    def _remember(self, other: OtherFile) -> None:
        earlier = self._dropped.get(other.file)
        if earlier is None and len(self._dropped) == _MOST_DROPPED:
            # The fullest are the ones that a user would miss.
            self.unlisted += 1
            emptiest = min(self._dropped.values(), key=lambda each: each.received_bytes)
            if emptiest.received_bytes >= other.received_bytes:
                return
            del self._dropped[emptiest.file]
        if earlier is None or other.received >= earlier.received:
            self._dropped[other.file] = other

    def missing(self) -> Iterator[tuple[int, int]]:
        """The first and last byte of each gap."""
        return self._best.missing() if self._best else iter(())

    def finish(self) -> bool:
        """Close the files and name them, and return whether the chosen one arrived whole."""
        for partial in self._files.values():
            partial.close()
        best = self._best = max(self._files.values(), key=lambda each: each.merit, default=None)
        kept = [] if best is None else self._keep_files(best)
        dropped = [each for file, each in self._dropped.items() if file not in self._files]
        self.others = kept + sorted(dropped, key=lambda each: each.received_bytes, reverse=True)
        return best is not None and best.is_whole

    def _keep_files(self, best: PartialFile) -> list[OtherFile]:
        """Give the chosen file its name, and return the others that stay beside it."""
        others = [each for each in self._files.values() if each is not best]
        # A few stray packets would only litter the folder with files of zeros.
        strays = [
            each
            for each in others
            if 2 * each.received < each.file.pieces and each.received_bytes < best.received_bytes
        ]
        for stray in strays:
            self._drop(stray)
        kept = [each for each in others if each not in strays]
        # These move first, since one of them may hold the plainest name of a partial file.
        for each in kept:
            each.rename(self._target, "other" if each.is_whole else "other-partial")
        if best.is_whole:
            best.path.replace(self._target)
        else:
            self.partial = best.take_first_name(self._target)
        return [_described(each)._replace(path=each.path) for each in kept]


def _described(partial: PartialFile) -> OtherFile:
    if partial.is_whole:
        return OtherFile(partial.file, partial.received, "whole")
    if partial.complete:
        return OtherFile(partial.file, partial.received, "damaged")
    return OtherFile(partial.file, partial.received, "incomplete")
