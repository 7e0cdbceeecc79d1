"""What `rx` and `loopback` do with packets, and say about them."""

import itertools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ...link.level import LevelMeter
from ...link.packet import Packet
from ...recordings.samples import Moment
from ...transfer.files.assembly import Assembler
from .output import report, say
from .radio_options import radio_lines

_GAPS_SHOWN = 20
_FRAMES = "{seen} seen, {delivered} delivered, {failed} failed"


class Heard(NamedTuple):
    """How a reception went.

    Attributes:
        stats: the receiver's.
        devices: a `RadioLink`'s statistics.
        found, searched: the options that a search found, or what it tried in vain.
    """

    stats: Mapping[str, Any]
    meter: LevelMeter
    devices: dict[str, Any] = {}  # noqa: RUF012
    found: str = ""
    searched: str = ""

    @property
    def frames_text(self) -> str:
        return _FRAMES.format(**self.stats)

    @property
    def diagnosis(self) -> str:
        """Why no packet arrived, and what to try."""
        if self.stats["unsupported"]:
            return "the frames are of a later format: update gr-ncofdmim"
        if self.stats["seen"]:
            return "headers arrived, but every payload failed: raise the SNR, or check --config"
        if self.meter.is_impossible:
            return "no radio gives such levels, so the format is wrong: give the right --format"
        what = "no frame" if self.stats["preambles"] else "no frame or preamble"
        searched = f", nor in {self.searched}" if self.searched else ""
        advice = (
            "--freq, --rate and the gains" if self.devices else "--format, --rate, --sample-rate"
        )
        return f"{what} in {self.meter}{searched}: check {advice} and --config, or raise the SNR"


class Listener(Protocol):
    """What takes the packets of `rx`."""

    @property
    def is_satisfied(self) -> bool: ...

    @property
    def progress(self) -> tuple[int, int | None]:
        """Packets so far, and how many there should be."""

    def take(self, packet: Packet, moment: Moment | None) -> None: ...

    def conclude(self, heard: Heard, as_json: bool) -> int:
        """Report, and return the exit status."""


class FileListener:
    """A `Listener` for a file on its way in. `intact` is known once `receiving` has ended."""

    def __init__(self, target: Path, max_size: int) -> None:
        self.target = target
        self.assembler = Assembler(target, max_size)
        self.intact = False

    @property
    def is_satisfied(self) -> bool:
        return self.assembler.is_settled

    @property
    def progress(self) -> tuple[int, int | None]:
        return self.assembler.received, self.assembler.file and self.assembler.file.pieces

    def take(self, packet: Packet, moment: Moment | None) -> None:
        self.assembler.add(packet.payload)

    def result(self, stats: Mapping[str, Any]) -> dict[str, Any]:
        assembler = self.assembler
        return {
            "complete": self.intact,
            "bytes": assembler.file.size if assembler.file else None,
            "missing": list(assembler.missing()),
            "partial": assembler.partial,
            "foreign_packets": assembler.foreign,
            "frames": {name: stats[name] for name in ("seen", "delivered", "failed")},
        }

    def lines(self, stats: Mapping[str, Any]) -> dict[str, str]:
        assembler, file = self.assembler, self.assembler.file
        lines = {"frames": _FRAMES.format(**stats)}
        if assembler.foreign:
            lines["ignored"] = f"{assembler.foreign} packets that are not of this file"
        if file is None:
            lines["file"] = "nothing arrived"
        elif self.intact:
            lines["file"] = f"{self.target}, {file.size:,} bytes, identical (SHA-256)"
        elif assembler.complete:
            lines["file"] = f"its hash is wrong; kept as {assembler.partial}"
        else:
            count = f"{assembler.received} of {file.pieces} packets"
            lines["file"] = (
                f"incomplete, {count}; kept as {assembler.partial}, with zeros in the gaps"
            )
            gaps = assembler.missing()
            shown = ", ".join(f"{a}-{b}" for a, b in itertools.islice(gaps, _GAPS_SHOWN))
            more = sum(1 for _ in gaps)
            lines["missing"] = f"bytes {shown}" + (f" and {more} more (see --json)" if more else "")
        return lines

    def conclude(self, heard: Heard, as_json: bool) -> int:
        if self.assembler.file is None:
            say(self._diagnosis(heard))
        result = self.result(heard.stats) | heard.devices | {"found_with": heard.found or None}
        report(result, self.lines(heard.stats) | radio_lines(heard.devices), as_json)
        return 0 if self.intact else 1

    def _diagnosis(self, heard: Heard) -> str:
        if size := self.assembler.refused_size:
            return f"ignored a file of {size:,} bytes: raise --max-size to take it"
        if heard.stats["delivered"]:
            return "packets arrived, but none is part of a file: see them with --packets"
        return heard.diagnosis


@contextmanager
def receiving(target: Path, max_size: int) -> Iterator[FileListener]:
    """Keeps what has arrived, however the reception ends."""
    listener = FileListener(target, max_size)
    try:
        yield listener
    finally:
        listener.intact = listener.assembler.finish()
