"""Opens whatever SDR tools save."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from .samples import Datatype, Recording
from .sigmf_reader import ARCHIVE_DAMAGE, ARCHIVES, DATA, META, open_archive, open_pair, sibling
from .wav import open_wav

RAW_FORMATS = {
    "cf32": "cf32_le",
    "cfile": "cf32_le",
    "fc32": "cf32_le",
    "cs16": "ci16_le",
    "sc16": "ci16_le",
    "cs8": "ci8",
    "cu8": "cu8",
}
_KNOWN = ", ".join([*RAW_FORMATS, "wav"])


@contextlib.contextmanager
def open_recording(path: Path, format_name: str | None = None) -> Iterator[Recording]:
    """Open a recording, or standard input for "-".

    Args:
        format_name: a raw format, "wav" or a SigMF datatype. It overrides the extension, and
            the datatype in SigMF metadata.
    """
    try:
        with contextlib.ExitStack() as stack:
            try:
                recording = _open(path, format_name and format_name.lower().lstrip("."), stack)
            except ValueError as error:
                raise ValueError(f"{path}: {error}") from None
            yield recording
    except ARCHIVE_DAMAGE:  # which may show only once the samples are read
        raise ValueError(f"{path}: it is not a whole SigMF archive") from None


def _open(path: Path, format_name: str | None, stack: contextlib.ExitStack) -> Recording:
    datatype = _datatype(format_name) if format_name and format_name != "wav" else None
    if str(path) == "-":
        if format_name == "wav":
            raise ValueError("standard input must be raw samples: give the WAV file by name")
        return Recording(sys.stdin.buffer, datatype or _datatype("cf32"), None)
    if not path.exists():
        halves = [half for s in (META, DATA) if (half := Path(f"{path}{s}")).exists()]
        if not halves:
            raise ValueError("no such file")
        path = halves[0]
    suffix = path.suffix.lower()
    if path.name.lower().endswith(ARCHIVES):
        return open_archive(path, datatype, stack)
    if suffix == META or (suffix == DATA and (not datatype or sibling(path, META).exists())):
        return open_pair(path, datatype, stack)

    stream = stack.enter_context(path.open("rb"))
    size = path.stat().st_size if path.is_file() else None
    if not datatype and (format_name == "wav" or suffix == ".wav"):
        return open_wav(stream, size or 0)
    if not datatype and suffix[1:] not in RAW_FORMATS:
        raise ValueError(f"unknown extension {path.suffix!r}: give --format, one of {_KNOWN}")
    return Recording(stream, datatype or _datatype(suffix[1:]), size)


def _datatype(format_name: str) -> Datatype:
    try:
        return Datatype.parse(RAW_FORMATS.get(format_name, format_name))
    except ValueError as error:
        raise ValueError(f"--format takes {_KNOWN} or a SigMF datatype; {error}") from None
