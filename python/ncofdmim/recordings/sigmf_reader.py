"""Opens SigMF pairs and archives as streams.

The sigmf library maps a whole dataset and insists on plain UTF-8, so it only writes for us.
"""

import contextlib
import gzip
import json
import lzma
import tarfile
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from ..checks import checked_int
from ..config import Config
from .samples import Datatype, Recording

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
ARCHIVE_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
)
CONFIG_KEY = "ncofdmim:config"

_LARGEST_METADATA = 1 << 28


def sibling(path: Path, suffix: str) -> Path:
    """`path` with that suffix, in whatever letter case it exists."""
    expected = path.with_suffix(suffix)
    if expected.exists():
        return expected
    others = (other for other in path.parent.iterdir() if other.stem == path.stem)
    return next((other for other in others if other.suffix.lower() == suffix), expected)


def open_pair(path: Path, datatype: Datatype | None, stack: contextlib.ExitStack) -> Recording:
    """`path` is either half."""
    meta = _other_half(sibling(path, META))
    with meta.open("rb") as stream:
        metadata = _parse(stream)
    data = sibling(path, DATA)
    if dataset := metadata["global"].get("core:dataset"):
        data = path.with_name(Path(str(dataset)).name)
    samples = stack.enter_context(_other_half(data).open("rb"))
    recording = _recording(metadata, samples, data.stat().st_size, datatype)
    recording.paths = (meta, data)
    return recording


def open_archive(path: Path, datatype: Datatype | None, stack: contextlib.ExitStack) -> Recording:
    """Nothing is extracted, so no name inside chooses a path."""
    archive: Any
    if path.suffix.lower() == ".zip":
        archive = stack.enter_context(zipfile.ZipFile(path))
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        open_member = archive.open
    else:
        archive = stack.enter_context(tarfile.open(path))  # noqa: SIM115
        sizes = {member.name: member.size for member in archive if member.isfile()}
        open_member = archive.extractfile
    meta, data = (_only_member(list(sizes), suffix) for suffix in (META, DATA))
    return _recording(_parse(open_member(meta)), open_member(data), sizes[data], datatype)


def _only_member(names: list[str], suffix: str) -> str:
    # macOS adds a ._ twin of each file.
    found = [n for n in names if n.lower().endswith(suffix) and not Path(n).name.startswith("._")]
    if len(found) != 1:
        raise ValueError(f"the archive holds {len(found)} {suffix} files, not one: unpack it")
    return found[0]


def _other_half(other: Path) -> Path:
    if not other.is_file():
        raise ValueError(f"{other.name}, the other half of this SigMF pair, is missing")
    return other


def _parse(stream: IO[bytes]) -> dict[str, Any]:
    text = stream.read(_LARGEST_METADATA + 1)
    if len(text) > _LARGEST_METADATA:
        raise ValueError(f"its metadata is over the limit of {_LARGEST_METADATA >> 20} MiB")
    try:
        # Only descriptions can hold bytes of another code page, and we read none of them.
        metadata = json.loads(text.decode(json.detect_encoding(text), errors="replace"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"its metadata is not JSON: {error}") from None
    if not (isinstance(metadata, dict) and isinstance(metadata.get("global"), dict)):
        raise ValueError('its metadata has no "global" object')
    return metadata


def _recording(
    metadata: dict[str, Any], stream: IO[bytes], size: int, datatype: Datatype | None
) -> Recording:
    fields = metadata["global"]
    if datatype is None and "core:datatype" not in fields:
        raise ValueError("its metadata has no core:datatype: give --format")
    captures = metadata.get("captures")
    headers = sorted(
        (_count(capture, "core:sample_start"), _count(capture, "core:header_bytes"))
        for capture in (captures if isinstance(captures, list) else [])
        if isinstance(capture, dict) and capture.get("core:header_bytes")
    )
    size -= _count(fields, "core:trailing_bytes") + sum(skip for _, skip in headers)
    try:
        config = Config(**fields[CONFIG_KEY]) if CONFIG_KEY in fields else None
    except (TypeError, ValueError) as error:
        raise ValueError(f"its {CONFIG_KEY} is no Config: {error}") from None
    return Recording(
        stream,
        datatype or Datatype.parse(fields["core:datatype"]),
        max(size, 0),
        tuple(headers),
        checked_int("core:num_channels", fields.get("core:num_channels", 1), 1, 1024),
        config,
    )


def _count(fields: dict[str, Any], key: str) -> int:
    return checked_int(key, fields.get(key, 0), 0, 2**62)
