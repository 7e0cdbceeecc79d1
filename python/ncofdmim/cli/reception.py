"""What `rx` and `loopback` say about a received file."""

import itertools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..transfer.assembly import Assembler

_GAPS_SHOWN = 20


class Reception:
    """A file on its way in. `intact` is known once `receiving` has ended."""

    def __init__(self, target: Path, max_size: int) -> None:
        self.target = target
        self.assembler = Assembler(target, max_size)
        self.intact = False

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
        lines = {"frames": "{seen} seen, {delivered} delivered, {failed} failed".format(**stats)}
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

    def diagnosis(self, stats: Mapping[str, Any], samples: str) -> str:
        """Why no file arrived, and what to try. `samples` describes what was heard."""
        if size := self.assembler.refused_size:
            return f"ignored a file of {size:,} bytes: raise --max-size to take it"
        if stats["delivered"]:
            return "packets arrived, but none is part of a file: send with `ncofdmim tx`"
        if stats["unsupported"]:
            return "the frames are of a later format: update gr-ncofdmim"
        if stats["seen"]:
            return "headers arrived, but every payload failed: raise the SNR, or check --config"
        if stats["preambles"]:
            return (
                f"no frame in {samples}, but {stats['preambles']} possible preambles: check "
                "--config, the frequency offset and whether I and Q are swapped, or raise the SNR"
            )
        return (
            f"no frame or preamble in {samples}: check --format and --config, and that the "
            "frequency and sample rate are the transmitter's"
        )


@contextmanager
def receiving(target: Path, max_size: int) -> Iterator[Reception]:
    """Keeps what has arrived, however the reception ends."""
    reception = Reception(target, max_size)
    try:
        yield reception
    finally:
        reception.intact = reception.assembler.finish()
