"""One file on its way in."""

import itertools
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple

from . import repair
from .pieces import FileInfo, Piece, Repair, digest_of


class Arrival(NamedTuple):
    """When a packet came: its place among all that were heard, and the time."""

    packet: int
    seconds: float


def create_beside(target: Path, extension: str = "partial") -> tuple[Path, BinaryIO]:
    """Under a new name beside `target`, so that what an earlier try kept stays."""
    for attempt in itertools.count():
        path = target.with_name(f"{target.name}.{extension}{attempt or ''}")
        try:
            return path, path.open("x+b")
        except FileExistsError:
            continue
    raise AssertionError


class _Repairs:
    """Repair packets that wait for more of their group, in a sparse file with no name."""

    def __init__(self, file: FileInfo, folder: Path) -> None:
        self._size = file.repair_size
        self._have = bytearray(repair.group_count(file.pieces) * repair.MOST_REPAIRS)
        self.stream: IO[bytes] = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115

    def add(self, packet: Repair) -> None:
        slot = packet.group * repair.MOST_REPAIRS + packet.number
        self.stream.seek(slot * self._size)
        self.stream.write(packet.data)
        self._have[slot] = 1

    def read(self, group: int, needed: int) -> dict[int, bytes]:
        """By their numbers, or none if there are too few."""
        first, found = group * repair.MOST_REPAIRS, {}
        have = self._have[first : first + repair.MOST_REPAIRS]
        if have.count(1) >= needed:
            for number in itertools.compress(itertools.count(), have):
                self.stream.seek((first + number) * self._size)
                found[number] = self.stream.read(self._size)
        return found


class PartialFile:
    """Its pieces on disk, with zeros in the gaps.

    Until the hash is right, a piece that comes again replaces the earlier one. So a good copy
    fixes a bad one, whichever of its pieces were wrong.

    Attributes:
        first, last: when its packets came.
        packets, received: all that were added, and the distinct pieces.
        is_whole: it has every piece, and the right hash.
    """

    def __init__(self, file: FileInfo, target: Path, now: Arrival) -> None:
        self.file, self.first, self.last = file, now, now
        self.packets = self.received = self._hashes = 0
        self.is_whole = self._has_changed = False
        self._have = bytearray(file.pieces)
        self.path, self._stream = create_beside(target)
        self._repairs: _Repairs | None = None

    @property
    def complete(self) -> bool:
        return self.received == self.file.pieces

    @property
    def merit(self) -> tuple[bool, int]:
        """Of whole files the one that began first is best, and of others the fullest."""
        return (True, -self.first.packet) if self.is_whole else (False, self.received_bytes)

    @property
    def received_bytes(self) -> int:
        return self.file.size_of_pieces(self.received)

    @property
    def has_its_end(self) -> bool:
        return bool(self._have[-1])

    @property
    def packet_interval(self) -> float:
        """The mean, in seconds."""
        return (self.last.seconds - self.first.seconds) / max(self.packets - 1, 1)

    def add(self, packet: Piece | Repair, now: Arrival) -> None:
        self.packets += 1
        self.last = now
        if self.is_whole:
            return
        if isinstance(packet, Piece):
            self._write(packet.number, packet.data)
            if self._repairs:
                self._rebuild(self._repairs, repair.group_of(self.file.pieces, packet.number))
        elif self._gaps_in(packet.group):
            self._repairs = self._repairs or _Repairs(self.file, self.path.parent)
            self._repairs.add(packet)
            self._rebuild(self._repairs, packet.group)
        if not self._hashes or self._ends_another_copy(packet):
            self._check_hash()

    def _ends_another_copy(self, packet: Piece | Repair) -> bool:
        """A hash reads the whole file, so a last piece that comes again and again earns none."""
        is_last = isinstance(packet, Piece) and packet.number == self.file.pieces - 1
        return is_last and self.packets >= self._hashes * self.file.pieces

    def _check_hash(self) -> None:
        if self.complete and self._has_changed:
            self._stream.flush()
            self.is_whole = digest_of(self.path) == self.file.digest
            self._has_changed = False
            self._hashes += 1

    def _write(self, number: int, data: bytes) -> None:
        self._stream.seek(number * self.file.piece_size)
        self._stream.write(data)
        self._has_changed = True
        if not self._have[number]:
            self._have[number] = 1
            self.received += 1

    def _read_padded(self, number: int) -> bytes | None:
        if not self._have[number]:
            return None
        self._stream.seek(number * self.file.piece_size)
        return self._stream.read(self.file.size_of_piece(number)).ljust(
            self.file.repair_size, b"\0"
        )

    def _gaps_in(self, group: int) -> int:
        members = repair.members(self.file.pieces, group)
        return self._have[members.start : members.stop : members.step].count(0)

    def _rebuild(self, repairs: _Repairs, group: int) -> None:
        if (gaps := self._gaps_in(group)) and (enough := repairs.read(group, gaps)):
            members = repair.members(self.file.pieces, group)
            for place, data in repair.recover(list(map(self._read_padded, members)), enough):
                self._write(members[place], data[: self.file.size_of_piece(members[place])])

    def missing(self) -> Iterator[tuple[int, int]]:
        file = self.file
        for gap in re.finditer(b"\0+", self._have):
            yield gap.start() * file.piece_size, min(gap.end() * file.piece_size, file.size) - 1

    def close(self) -> None:
        """`is_whole` is then final."""
        self._close_repairs()
        with self._stream:
            self._stream.truncate(self.file.size)
            self._check_hash()

    def take_first_name(self, target: Path) -> Path:
        """Once closed: a file that has since been discarded may have held a plainer name."""
        free, stream = create_beside(target)
        stream.close()
        if (len(free.name), free.name) < (len(self.path.name), self.path.name):
            self.path = self.path.replace(free)
        else:
            free.unlink()
        return self.path

    def rename(self, target: Path, extension: str) -> None:
        """Once closed: to the first free name beside `target` with that extension."""
        free, stream = create_beside(target, extension)
        stream.close()
        self.path = self.path.replace(free)

    def discard(self) -> None:
        self._close_repairs()
        self._stream.close()
        self.path.unlink()

    def _close_repairs(self) -> None:
        if self._repairs:
            self._repairs.stream.close()
