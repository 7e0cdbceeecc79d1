"""Writes SigMF and raw cf32 as a stream."""

import contextlib
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ..arrays import Complexes
from ..config import Config
from .sigmf_reader import CONFIG_KEY, DATA, META

_RAW_SUFFIXES = (".cf32", ".cfile", ".fc32")
_ARCHIVE = ".sigmf"


class RecordingWriter:
    """Appends samples, and remembers the bursts among them.

    Attributes:
        sample_rate, frequency: in Hz, for the metadata.
    """

    def __init__(self, stream: IO[bytes], sample_rate: float) -> None:
        self._stream = stream
        self.sample_rate = sample_rate
        self.frequency: float | None = None
        self.samples = 0
        self.bursts: list[tuple[int, int]] = []

    def write(self, samples: Complexes) -> None:
        self._stream.write(samples.astype("<c8", copy=False).data)
        self.samples += samples.size

    def write_burst(self, burst: Complexes) -> None:
        self.bursts.append((self.samples, burst.size))
        self.write(burst)


def written_paths(path: Path) -> list[Path]:
    """The files that a recording of this name consists of, the samples' first."""
    suffix = path.suffix.lower()
    if str(path) == "-" or suffix in (*_RAW_SUFFIXES, _ARCHIVE):
        return [path]
    if suffix in ("", META, DATA):
        return [path.with_suffix(DATA), path.with_suffix(META)]
    raise ValueError(
        f"cannot write a recording with the extension {path.suffix!r}: "
        f"use {META}, {_ARCHIVE} or .cf32"
    )


@contextlib.contextmanager
def create_recording(path: Path, config: Config, sample_rate: float) -> Iterator[RecordingWriter]:
    """Write raw cf32 ("-" is standard output), a SigMF pair or a SigMF archive, by its name.

    What was written stays readable if the caller is interrupted.
    """
    paths = written_paths(path)
    with contextlib.ExitStack() as stack:
        if path.suffix.lower() == _ARCHIVE:
            _require_sigmf()
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=path.parent)))
            paths = [folder / f"{path.stem}{suffix}" for suffix in (DATA, META)]
            stack.callback(_archive, paths, path)
        elif len(paths) == 2:
            _require_sigmf()
        stream = sys.stdout.buffer if str(path) == "-" else stack.enter_context(paths[0].open("wb"))
        writer = RecordingWriter(stream, sample_rate)
        if len(paths) == 2:
            stack.callback(_write_metadata, paths[1], config, writer)
        yield writer


def _require_sigmf() -> Any:
    try:
        import sigmf
    except ImportError:
        raise ImportError(
            "writing SigMF needs the sigmf package: pip install sigmf, or write a .cf32 file"
        ) from None
    return sigmf


def _write_metadata(path: Path, config: Config, writer: RecordingWriter) -> None:
    recording = _require_sigmf().SigMFFile(
        global_info={
            "core:datatype": "cf32_le",
            "core:sample_rate": writer.sample_rate,
            "core:recorder": "gr-ncofdmim",
            "core:extensions": [{"name": "ncofdmim", "version": "1.0.0", "optional": True}],
            CONFIG_KEY: config.to_dict(),
            "ncofdmim:frame_version": 1,
        }
    )
    recording.add_capture(0, {"core:frequency": writer.frequency} if writer.frequency else {})
    # add_annotation sorts the whole list on every call.
    recording.get_annotations().extend(
        {"core:sample_start": start, "core:sample_count": length, "core:label": "burst"}
        for start, length in writer.bursts
    )
    with path.open("w", encoding="utf-8") as stream:
        recording.dump(stream)


def _archive(members: list[Path], path: Path) -> None:
    with tarfile.open(path, "w", format=tarfile.PAX_FORMAT) as archive:
        for member in members:
            archive.add(member, f"{path.stem}/{member.name}")
