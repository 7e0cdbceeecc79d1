"""Opens whatever SDR tools save."""

import contextlib
import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from ..checks import InputError
from .audio import COMPRESSED, Audio, open_compressed
from .file_meta import detached_pair, is_file_meta, open_detached, open_file_meta
from .names import RAW_FORMATS, datatype_in_name, rate_in_name, time_in_name
from .samples import Datatype, Moment, Recording
from .sdriq import HEADER, is_sdriq, open_sdriq
from .sigmf_reader import (
    ARCHIVE_DAMAGE,
    ARCHIVES,
    COLLECTION,
    DATA,
    META,
    open_archive,
    open_collection,
    open_pair,
    sibling,
)
from .wav import as_audio, as_iq
from .wav_container import Wav, is_wav, read_wav

_KNOWN = "cf32, cs16, cs8, cu8, wav, sdriq"
_CONTAINERS = ("wav", "sdriq")  # formats whose headers give the datatype
_MAGIC_BYTES = HEADER.size  # the longest that tells a format


@contextlib.contextmanager
def open_recording(
    path: Path, format_name: str | None = None, *, stereo_is_audio: bool = False
) -> Iterator[Recording | Audio]:
    """Open a recording, or standard input for "-".

    Args:
        format_name: a raw format, "wav", "sdriq" or a SigMF datatype. It overrides the extension,
            and the datatype in SigMF metadata.
        stereo_is_audio: take a stereo WAV as real audio, as any other is, and not as I and Q.
    """
    try:
        with contextlib.ExitStack() as stack:
            try:
                recording = _open(path, format_name and format_name.lower().lstrip("."), stack)
                if isinstance(recording, Wav):
                    is_audio = stereo_is_audio or recording.channels != 2
                    recording = as_audio(recording) if is_audio else as_iq(recording)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
            if isinstance(recording, Recording):
                recording.sample_rate = recording.sample_rate or rate_in_name(path)
                if not recording.moments and (start := time_in_name(path)):
                    recording.moments.append(Moment(0, int(start.timestamp()), 0.0))
            yield recording
    except ARCHIVE_DAMAGE:  # which may show only once the samples are read
        raise InputError(f"{path}: it is not a whole SigMF archive") from None


def _open(
    path: Path, format_name: str | None, stack: contextlib.ExitStack
) -> Recording | Wav | Audio:
    datatype = _datatype(format_name) if format_name and format_name not in _CONTAINERS else None
    if str(path) == "-":
        pipe = cast(io.BufferedReader, sys.stdin.buffer)
        return _open_stream(pipe, None, format_name, datatype, "cf32_le")
    if not path.exists():
        halves = [half for s in (META, DATA) if (half := Path(f"{path}{s}")).exists()]
        if not halves:
            raise InputError("no such file")
        path = halves[0]
    suffix = path.suffix.lower()
    if path.name.lower().endswith(ARCHIVES):
        return open_archive(path, datatype, stack)
    if suffix in COMPRESSED and not format_name:
        return stack.enter_context(open_compressed(path))
    if suffix == COLLECTION:
        return open_collection(path, datatype, stack)
    if suffix == META or (suffix == DATA and (not datatype or sibling(path, META).exists())):
        return open_pair(path, datatype, stack)
    if format_name not in _CONTAINERS and (pair := detached_pair(path)):
        return open_detached(*pair, datatype, stack)

    stream = stack.enter_context(path.open("rb"))
    size = path.stat().st_size if path.is_file() else None
    if not format_name and suffix[1:] in _CONTAINERS:
        format_name = suffix[1:]
    if not (format_name or datatype_in_name(path) or _has_header(stream)):
        raise InputError(f"unknown extension {path.suffix!r}: give --format, one of {_KNOWN}")
    return _open_stream(stream, size, format_name, datatype, datatype_in_name(path))


def _has_header(stream: io.BufferedReader) -> bool:
    start = stream.peek(_MAGIC_BYTES)
    return is_wav(start) or is_sdriq(start) or is_file_meta(start)


def _open_stream(
    stream: io.BufferedReader,
    size: int | None,
    format_name: str | None,
    datatype: Datatype | None,
    by_name: str | None,
) -> Recording | Wav:
    """A header counts for more than an extension."""
    start = stream.peek(_MAGIC_BYTES)
    if format_name == "wav" or (not format_name and is_wav(start)):
        return read_wav(stream, size)
    if format_name == "sdriq" or (not format_name and is_sdriq(start)):
        return open_sdriq(stream, size)
    if is_file_meta(start):
        if size is None:
            raise InputError("a File Meta Sink's recording cannot be piped: give it by name")
        return open_file_meta(stream, size, datatype)
    return Recording(stream, datatype or Datatype.parse(by_name), size)


def _datatype(format_name: str) -> Datatype:
    try:
        return Datatype.parse(RAW_FORMATS.get(format_name, format_name))
    except ValueError as error:
        raise InputError(f"--format takes {_KNOWN} or a SigMF datatype; {error}") from None
