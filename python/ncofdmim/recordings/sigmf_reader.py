"""Opens SigMF pairs, archives and collections as streams.

The sigmf library maps a whole dataset, insists on plain UTF-8, and is not in Debian.
"""

import contextlib
import gzip
import lzma
import os
import tarfile
import zipfile
import zlib
from pathlib import Path
from typing import Any

from ..checks import InputError
from .samples import Datatype, Recording
from .sigmf_metadata import described, parse_metadata, stream_names

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
_NAMES_SHOWN = 8  # of a collection's recordings, to keep the message short
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
ARCHIVE_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
)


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
        metadata = parse_metadata(stream)
    data = sibling(path, DATA)
    if dataset := _dataset(metadata):
        data = path.parent / dataset
    samples = stack.enter_context(_other_half(data).open("rb"))
    recording = described(metadata, samples, data.stat().st_size, datatype)
    recording.paths = (meta, data)
    return recording


def open_collection(
    path: Path, datatype: Datatype | None, stack: contextlib.ExitStack
) -> Recording:
    """Its only recording. Several may be antennas, bands or days, so the user must choose."""
    with path.open("rb") as stream:
        members = [_member(path.parent, name) for name in stream_names(stream)]
    if not members:
        raise InputError(f"this SigMF collection has no core:streams: give a {META} file instead")
    if len(members) > 1:
        names = ", ".join(repr(str(member)) for member in members[:_NAMES_SHOWN])
        more = ", ..." if len(members) > _NAMES_SHOWN else ""
        raise InputError(
            f"this SigMF collection has {len(members)} recordings: give one of {names}{more}"
        )
    if not os.path.isfile(members[0]):  # noqa: PTH113, as Path's raises for an overlong name
        raise InputError(f"{str(members[0])!r}, the recording of this SigMF collection, is missing")
    recording = open_pair(members[0], datatype, stack)
    recording.paths += (path,)
    return recording


def _member(folder: Path, name: str) -> Path:
    """Its metadata, which may lie in a folder under the collection's but nowhere else."""
    member = Path(name.removesuffix(META) + META)
    return folder / (member.name if member.is_absolute() or ".." in member.parts else member)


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
    metadata = parse_metadata(open_member(_only_member(list(sizes), META)))
    data = _only_member(list(sizes), _dataset(metadata) or DATA)
    return described(metadata, open_member(data), sizes[data], datatype)


def _dataset(metadata: dict[str, Any]) -> str:
    """The name of the samples' file if it has one of its own, without any folder."""
    return Path(str(metadata["global"].get("core:dataset") or "").replace("\0", "")).name


def _only_member(names: list[str], suffix: str) -> str:
    # macOS adds a ._ twin of each file.
    found = [
        n for n in names if n.lower().endswith(suffix.lower()) and not Path(n).name.startswith("._")
    ]
    if len(found) != 1:
        raise InputError(
            f"the archive holds {len(found)} {suffix} files, not one: "
            f"unpack it, and give one {META} file"
        )
    return found[0]


def _other_half(other: Path) -> Path:
    if not other.is_file():
        raise InputError(f"{other.name}, the other half of this SigMF pair, is missing")
    return other
