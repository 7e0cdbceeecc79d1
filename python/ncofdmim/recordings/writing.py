"""Writes SigMF and raw samples as a stream."""

import contextlib
import sys
import tarfile
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from ..arrays import Complexes
from ..checks import InputError
from ..config import Config
from .names import datatype_in_name
from .samples import Datatype, Moment
from .sigmf_metadata import write_metadata
from .sigmf_reader import DATA, META

_ARCHIVE = ".sigmf"


class RecordingWriter:
    """Appends samples, and remembers the bursts and the breaks among them.

    Attributes:
        samples: so far.
        captures: SigMF's, of which each says where an unbroken run of samples begins.
    """

    def __init__(self, stream: IO[bytes], datatype: Datatype) -> None:
        self._stream, self._datatype = stream, datatype
        self.samples = 0
        self.bursts: list[tuple[int, int]] = []
        self.captures: list[dict[str, Any]] = []

    def write(self, samples: Complexes) -> None:
        """Samples (n,) or (n, channels)."""
        self._stream.write(self._datatype.encode(samples.ravel()).data)
        self.samples += len(samples)

    def write_burst(self, pieces: Iterable[Complexes]) -> None:
        first = self.samples
        for piece in pieces:
            self.write(piece)
        self.bursts.append((first, self.samples - first))

    def begin_capture(self, frequency: float, moment: Moment, lost: int) -> None:
        """From `moment`'s sample on. `lost` counts all that the radio has dropped before it."""
        self.captures.append(
            {
                "core:sample_start": moment.sample,
                "core:global_index": moment.sample + lost,
                "core:frequency": frequency,
                "core:datetime": moment.as_text(),
            }
        )


def written_paths(path: Path) -> list[Path]:
    """The files that a recording of this name consists of, the samples' first."""
    suffix = path.suffix.lower()
    if str(path) == "-" or datatype_in_name(path) or suffix == _ARCHIVE:
        return [path]
    if suffix in ("", META, DATA):
        return [path.with_suffix(DATA), path.with_suffix(META)]
    raise InputError(
        f"cannot write a recording with the extension {path.suffix!r}: "
        f"use {META}, {_ARCHIVE}, .cf32, .cs16, .cs8 or .cu8"
    )


@contextlib.contextmanager
def create_recording(
    path: Path, config: Config, sample_rate: float, ours: Mapping[str, Any], channels: int = 1
) -> Iterator[RecordingWriter]:
    """Write raw samples ("-" is standard output), a SigMF pair or a SigMF archive, by its name.

    What was written stays readable if the caller is interrupted.

    Args:
        ours: further fields of our SigMF extension.
    """
    paths = written_paths(path)
    if channels > 1 and (str(path) == "-" or datatype_in_name(path)):
        raise InputError(f"raw samples cannot say that they are of {channels} channels: use {META}")
    with contextlib.ExitStack() as stack:
        if path.suffix.lower() == _ARCHIVE:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=path.parent)))
            paths = [folder / f"{path.stem}{suffix}" for suffix in (DATA, META)]
            stack.callback(_archive, paths, path)
        stream = sys.stdout.buffer if str(path) == "-" else stack.enter_context(paths[0].open("wb"))
        writer = RecordingWriter(stream, Datatype.parse(datatype_in_name(path) or "cf32_le"))
        try:
            yield writer
        finally:
            if len(paths) == 2:
                captures = writer.captures or [{"core:sample_start": 0}]
                with paths[1].open("w", encoding="utf-8") as meta:
                    write_metadata(
                        meta, sample_rate, config, ours, captures, writer.bursts, channels
                    )


def _archive(members: list[Path], path: Path) -> None:
    with tarfile.open(path, "w", format=tarfile.PAX_FORMAT) as archive:
        for member in members:
            archive.add(member, f"{path.stem}/{member.name}")


def check_paths(source: Path, target: Path) -> None:
    """Refuse, before any work, a target that cannot be written or would destroy the source."""
    both_exist = target.exists() and source.exists()
    if target.samefile(source) if both_exist else target.absolute() == source.absolute():
        raise InputError(f"writing {target} would destroy {source}: use another name")
    check_target(target)


def check_target(target: Path) -> None:
    if not target.absolute().parent.is_dir():
        raise InputError(f"the folder {target.parent} does not exist: make it first")
