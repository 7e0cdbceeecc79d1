"""Interleaved I/Q samples in any of SigMF's complex datatypes."""

import bisect
import dataclasses
import datetime
import hashlib
import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from ..arrays import AnyArray, Complexes, Floats
from ..checks import InputError
from ..config import Config

_CHUNK_BYTES = 1 << 20
_FIRST_DATE, _LAST_DATE = 3 * 10**8, 10**11  # in seconds since 1970


@dataclasses.dataclass(frozen=True)
class Datatype:
    """How one real value, such as I or Q, is stored.

    Attributes:
        kind: f, i or u.
        width: in bytes.
        order: < or >.
        unused_bits: at the top of an integer, as where 24 bits are stored in 32.
    """

    kind: str
    width: int
    order: str = "<"
    unused_bits: int = 0

    @classmethod
    def parse(cls, name: object) -> "Datatype":
        match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_[lb]e)?", str(name).strip().lower())
        if not match:
            raise InputError(
                f"unknown datatype {name!r}: expected one like cf32_le, ci16_le or cu8"
            )
        if match[1] == "r":
            raise InputError(f"datatype {name} is real-valued: record complex (I/Q) samples")
        return cls(match[2][0], int(match[2][1:]) // 8, ">" if match[3] == "_be" else "<")

    @property
    def _half_range(self) -> float:
        return 2.0 ** (8 * self.width - self.unused_bits - 1)

    def decode(self, data: bytes) -> Complexes:
        """Whole pairs of I and Q to complex64."""
        return self.decode_real(data).view(np.complex64)

    def decode_real(self, data: bytes) -> Floats:
        """Whole values to float32, with integers scaled to a full scale of 1."""
        if self.width == 3:  # from WAV: widen to 32 bits
            octets = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0)))
            return Datatype("i", 4).decode_real(octets.tobytes())
        values = np.frombuffer(data, f"{self.order}{self.kind}{self.width}")
        half_range = self._half_range
        if self.kind == "u":
            values = values - (half_range - 0.5)
        with np.errstate(over="ignore", invalid="ignore"):
            parts = values.astype(np.float32)
        if self.kind != "f":
            parts /= half_range
        return parts

    def encode(self, samples: Complexes | Floats) -> AnyArray:
        """The reverse of `decode`. Integers stop at full scale."""
        parts, stored = samples.view(np.float32), f"{self.order}{self.kind}{self.width}"
        if self.kind == "f":
            return parts.astype(stored, copy=False)
        half_range, limits = self._half_range, np.iinfo(stored)
        values = parts * half_range + (half_range - 0.5 if self.kind == "u" else 0)
        return np.asarray(values.round().clip(limits.min, limits.max), stored)


class Moment(NamedTuple):
    """A sample's time. One double cannot count samples since 1970, so it has two parts."""

    sample: int
    seconds: int
    fraction: float

    @property
    def is_date(self) -> bool:
        """It counts from 1970, and not from a radio's start."""
        return _FIRST_DATE <= self.seconds < _LAST_DATE

    def as_text(self) -> str:
        """In UTC as SigMF has it, or plain seconds where they are a radio's, since its start."""
        carry, microseconds = divmod(round(self.fraction * 1e6), 10**6)
        seconds = self.seconds + carry
        if not self._replace(seconds=seconds).is_date:
            return f"{seconds}.{microseconds:06}"
        whole = datetime.datetime.fromtimestamp(seconds, datetime.timezone.utc)
        return f"{whole:%Y-%m-%dT%H:%M:%S}.{microseconds:06}Z"


@dataclasses.dataclass
class Recording:
    """An open recording.

    Attributes:
        stream: positioned at the first sample.
        size: bytes of samples, or None for a pipe.
        headers: (sample index, bytes) of anything else that lies between the samples.
        channels: interleaved channels.
        config, placement: what our own metadata says was sent, and where: `Receiver`'s arguments.
        sample_rate, frequency: in Hz, where known. The frequency is the radio's.
        moments: the times that are known, in order of their samples.
        sha512: what the hash of the whole stream should be.
        paths: all its files, if it has several.
    """

    stream: IO[bytes]
    datatype: Datatype
    size: int | None
    headers: tuple[tuple[int, int], ...] = ()
    channels: int = 1
    config: Config | None = None
    placement: dict[str, Any] = dataclasses.field(default_factory=dict)
    sample_rate: float | None = None
    frequency: float | None = None
    moments: list[Moment] = dataclasses.field(default_factory=list)
    sha512: str | None = None
    paths: tuple[Path, ...] = ()

    @property
    def sample_bytes(self) -> int:
        return 2 * self.datatype.width * self.channels

    @property
    def samples(self) -> int | None:
        return None if self.size is None else self.size // self.sample_bytes

    def time_of(self, sample: int, sample_rate: float) -> Moment | None:
        position = bisect.bisect_right(self.moments, sample, key=lambda moment: moment.sample)
        if not position:
            return None
        first, seconds, fraction = self.moments[position - 1]
        return Moment(sample, seconds, fraction + (sample - first) / sample_rate)

    def chunks(self) -> Iterator[Complexes]:
        """Each (channels, n)."""
        frame, held = self.sample_bytes, b""
        for block in self._blocks():
            held += block
            whole = len(held) - len(held) % frame
            yield self.datatype.decode(held[:whole]).reshape(-1, self.channels).T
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
        digest = hashlib.sha512()

        def take(count: float) -> Iterator[bytes]:
            while count > 0 and (block := read(int(min(_CHUNK_BYTES, count)))):
                count -= len(block)
                if self.sha512:
                    digest.update(block)
                yield block

        end, position = math.inf if self.size is None else self.size, 0.0
        for stop, skip in (
            *((index * self.sample_bytes, n) for index, n in self.headers),
            (end, 0),
        ):
            yield from take(min(stop, end) - position)
            position = min(stop, end)
            for _ in take(skip):
                pass
        if self.sha512:
            for _ in take(math.inf):
                pass
            if digest.hexdigest() != self.sha512:
                warnings.warn(
                    "the samples do not match the metadata's core:sha512: the recording is "
                    "damaged, or was edited",
                    stacklevel=2,
                )
