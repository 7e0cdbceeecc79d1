"""What `rx` and `loopback` do with a file's packets, and say about the file."""

import contextlib
import itertools
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...link.packet import Packet
from ...recordings.reception import Heard
from ...recordings.samples import Moment
from ...system.streams import discard_output
from ...transfer.files.assembly import Assembler, OtherFile
from .live_status import explain, frames_text
from .output import report, say

if TYPE_CHECKING:
    from ...radio.devices.device import Report

STANDARD_OUTPUT = Path("-")

_GAPS_SHOWN = 20
_OTHERS_SHOWN = 10  # which is more than are ever kept, so each of those has its line


class FileListener:
    """A `Listener` for a file on its way in. `intact` is known once `receiving` has ended.

    Args:
        is_piped: the file goes on from `target` to standard output, so the report must not.
    """

    def __init__(self, target: Path, max_size: int, is_piped: bool = False) -> None:
        self.target, self._is_piped = target, is_piped
        self._pipe_failure = ""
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

    def finish(self) -> None:
        self.intact = self.assembler.finish()
        if self.intact and self._is_piped:
            self._pipe_failure = _pipe(self.target)

    def result(self, heard: Heard) -> dict[str, Any]:
        assembler = self.assembler
        return {
            "complete": self.intact,
            "bytes": assembler.file.size if assembler.file else None,
            "missing": list(assembler.missing()),
            "partial": assembler.partial,
            "foreign_packets": assembler.foreign,
            "other_files": list(map(_other_result, assembler.others)),
            "other_files_unlisted": assembler.unlisted,
            "frames": {name: heard.stats[name] for name in ("seen", "delivered", "failed")},
            "diagnosis": heard.diagnosis._asdict() | {"state": heard.diagnosis.state.value},
        }

    def lines(self, heard: Heard) -> dict[str, str]:
        assembler, file = self.assembler, self.assembler.file
        lines = {"frames": frames_text(heard)}
        if assembler.foreign:
            label = "foreign" if any(other.path for other in assembler.others) else "ignored"
            lines[label] = f"{assembler.foreign} packets that are not of this file"
        if file is None:
            lines["file"] = "nothing arrived"
        elif self.intact:
            is_gone = self._is_piped and not self._pipe_failure
            place = "standard output" if is_gone else self.target
            lines["file"] = f"{place}, {file.size:,} bytes, identical (SHA-256)"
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
        return lines | self._other_lines()

    def _other_lines(self) -> dict[str, str]:
        others = self.assembler.others
        lines = {
            f"other {number}": _other_text(other)
            for number, other in enumerate(others[:_OTHERS_SHOWN], start=1)
        }
        if rest := others[_OTHERS_SHOWN:]:
            count = f"over {len(rest):,}" if self.assembler.unlisted else f"{len(rest):,}"
            lines["others"] = f"{count} more, not kept (see --json)"
        return lines

    def conclude(self, heard: Heard, as_json: bool, device: "Report | None" = None) -> int:
        explain(heard)
        if self.assembler.file is None and heard.stats["delivered"]:
            say(self._why_no_file())
        counts, lines = device or ({}, {})
        result = self.result(heard) | counts | {"found_with": heard.found or None}
        with contextlib.redirect_stdout(sys.stderr if self._is_piped else sys.stdout):
            report(result, self.lines(heard) | lines, as_json)
        if self._pipe_failure:
            say(f"standard output failed ({self._pipe_failure}): the file is kept as {self.target}")
        return 0 if self.intact and not self._pipe_failure else 1

    def _why_no_file(self) -> str:
        if size := self.assembler.refused_size:
            return f"ignored a file of {size:,} bytes: raise --max-size to take it"
        return "packets arrived, but none is part of a file: see them with --packets"


def _other_result(other: OtherFile) -> dict[str, Any]:
    return {
        "bytes": other.file.size,
        "hash": other.file.digest.hex(),
        "packets": other.file.pieces,
        "received": other.received,
        "state": other.state,
        "kept": other.path,
    }


def _other_text(other: OtherFile) -> str:
    state = {
        "whole": "whole",
        "damaged": "its hash is wrong",
        "incomplete": f"{other.received} of {other.file.pieces} packets",
        "too large": "over --max-size",
    }[other.state]
    fate = f"kept as {other.path}" if other.path else "not kept"
    return f"{other.file.size:,} bytes, {state}; {fate}"


def _pipe(path: Path) -> str:
    """Move the file to standard output. If that fails it stays, and the reason is returned."""
    try:
        with path.open("rb") as stream:
            shutil.copyfileobj(stream, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    except OSError as error:
        discard_output()
        return error.strerror or str(error)
    path.unlink()
    return ""


@contextlib.contextmanager
def receiving(target: Path, max_size: int) -> Iterator[FileListener]:
    """Keeps what has arrived, however the reception ends.

    Pieces come in any order and a pipe cannot seek, so a file for standard output is assembled in
    a temporary folder. That folder stays if anything is kept in it.
    """
    with contextlib.ExitStack() as stack:
        if is_piped := target == STANDARD_OUTPUT:
            target = Path(tempfile.mkdtemp(prefix="ncofdmim-"), "file")
            stack.callback(_remove_if_empty, target.parent)
        listener = FileListener(target, max_size, is_piped)
        stack.callback(listener.finish)
        yield listener


def _remove_if_empty(folder: Path) -> None:
    if not any(folder.iterdir()):
        folder.rmdir()
