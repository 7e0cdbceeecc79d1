"""Interleaved I/Q samples in any of SigMF's complex datatypes."""

import dataclasses
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..arrays import Complexes
from ..config import Config

_CHUNK_BYTES = 1 << 20


@dataclasses.dataclass(frozen=True)
class Datatype:
    """How one component, I or Q, is stored. `kind` is f, i or u; `order` is < or >."""

    kind: str
    width: int
    order: str = "<"

    @classmethod
    def parse(cls, name: object) -> "Datatype":
        match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_[lb]e)?", str(name).strip().lower())
        if not match:
            raise ValueError(
                f"unknown datatype {name!r}: expected one like cf32_le, ci16_le or cu8"
            )
        if match[1] == "r":
            raise ValueError(f"datatype {name} is real-valued: record complex (I/Q) samples")
        return cls(match[2][0], int(match[2][1:]) // 8, ">" if match[3] == "_be" else "<")

    def decode(self, data: bytes) -> Complexes:
        """Whole samples to complex64, with integers scaled to a full scale of 1."""
        if self.width == 3:  # from WAV: widen to 32 bits
            octets = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0)))
            return Datatype("i", 4).decode(octets.tobytes())
        values = np.frombuffer(data, f"{self.order}{self.kind}{self.width}")
        half_range = 2.0 ** (8 * self.width - 1)
        if self.kind == "u":
            values = values - (half_range - 0.5)
        with np.errstate(over="ignore", invalid="ignore"):
            parts = values.astype(np.float32)
        if self.kind != "f":
            parts /= half_range
        return parts.view(np.complex64)


@dataclasses.dataclass
class Recording:
    """An open recording.

    Attributes:
        stream: positioned at the first sample.
        size: bytes of samples, or None for a pipe.
        headers: (sample index, bytes) of anything else that lies between the samples.
        channels: interleaved channels, of which the first is read.
        config: what the metadata says was sent.
        paths: both halves of a SigMF pair.
    """

    stream: IO[bytes]
    datatype: Datatype
    size: int | None
    headers: tuple[tuple[int, int], ...] = ()
    channels: int = 1
    config: Config | None = None
    paths: tuple[Path, ...] = ()

    @property
    def _frame_bytes(self) -> int:
        return 2 * self.datatype.width * self.channels

    @property
    def samples(self) -> int | None:
        return None if self.size is None else self.size // self._frame_bytes

    def chunks(self) -> Iterator[Complexes]:
        frame, held = self._frame_bytes, b""
        if self.channels > 1:
            warnings.warn(f"reading the first of {self.channels} channels", stacklevel=2)
        for block in self._blocks():
            held += block
            whole = len(held) - len(held) % frame
            yield self.datatype.decode(held[:whole])[:: self.channels]
            held = held[whole:]
        if held:
            warnings.warn(
                f"ignored a trailing partial sample of {len(held)} bytes: the recording was cut "
                "short, or has another format",
                stacklevel=2,
            )

    def _blocks(self) -> Iterator[bytes]:
        # read1 returns what a live pipe has, without waiting for a full chunk.
        read = (
            getattr(self.stream, "read1", self.stream.read)
            if self.size is None
            else self.stream.read
        )
        end = float("inf") if self.size is None else self.size
        position = 0
        for stop, skip in (
            *((index * self._frame_bytes, n) for index, n in self.headers),
            (end, 0),
        ):
            while block := read(int(max(0, min(_CHUNK_BYTES, min(stop, end) - position)))):
                position += len(block)
                yield block
            if skip:
                self.stream.seek(skip, 1)
