"""SigMF metadata, with our extension, to a `Recording` and back."""

import datetime
import json
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import IO, Any

from ..checks import InputError, as_number, checked_float, checked_int, checked_json
from ..config import Config, config_from
from .samples import Datatype, Moment, Recording

EXTENSION = {"name": "ncofdmim", "version": "1.1.0", "optional": True}
# Our fields that say where the link lies in the samples. They are named as Receiver's arguments.
_PLACEMENT_FIELDS = ("link_rate", "freq_offset", "swap_iq")

_SIGMF_VERSION = "1.2.0"
_LARGEST_METADATA = 1 << 28
_TIME = re.compile(r"(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d:\d\d)(\.\d+)?([Zz]|[+-]\d\d:?\d\d)?")


def parse_metadata(stream: IO[bytes], top: str = "global") -> dict[str, Any]:
    """`top` names the object that it must have."""
    text = stream.read(_LARGEST_METADATA + 1)
    if len(text) > _LARGEST_METADATA:
        raise InputError(f"its metadata is over the limit of {_LARGEST_METADATA >> 20} MiB")
    metadata = checked_json("its metadata", text)
    if not (isinstance(metadata, dict) and isinstance(metadata.get(top), dict)):
        raise InputError(f'its metadata has no "{top}" object')
    return metadata


def stream_names(stream: IO[bytes]) -> list[str]:
    """The base names of a collection's recordings."""
    streams = parse_metadata(stream, "collection")["collection"].get("core:streams")
    names = []
    for each in streams if isinstance(streams, list) else []:
        if isinstance(each, dict):
            names.append(each.get("name"))
        elif isinstance(each, list):  # as in SigMF 1.0: the name, and then the hash
            names += each[:1]
    return [name for name in names if isinstance(name, str)]


def described(
    metadata: dict[str, Any], stream: IO[bytes], size: int, datatype: Datatype | None
) -> Recording:
    """The dataset of `size` bytes in `stream`. A `datatype` overrides the metadata's."""
    fields = metadata["global"]
    _check_extensions(fields.get("core:extensions"), is_overridden=datatype is not None)
    channels = as_number(fields.get("core:num_channels", 1))
    channels = checked_int("core:num_channels", channels, 1, 1024)
    stated = str(fields.get("core:datatype")).strip().lower()
    if stated.startswith("r") and channels == 2:  # how sigmf_convert writes an I/Q WAV
        stated, channels = f"c{stated[1:]}", 1
    if datatype is None and "core:datatype" not in fields:
        raise InputError("its metadata has no core:datatype: give --format")
    recording = Recording(stream, datatype or Datatype.parse(stated), 0, channels=channels)

    headers = []
    for capture in _objects(metadata.get("captures")):
        # Indices count from the start of the whole capture, of which this may be a later part.
        index = max(_count(capture, "core:sample_start") - _count(fields, "core:offset"), 0)
        if capture.get("core:header_bytes"):
            headers.append((index, _count(capture, "core:header_bytes")))
        if "core:datetime" in capture:
            recording.moments += _moment(index, capture["core:datetime"])
    recording.headers = tuple(sorted(headers))
    recording.moments.sort()
    size -= _count(fields, "core:trailing_bytes") + sum(skip for _, skip in headers)
    recording.size = max(size, 0)
    if (rate := fields.get("core:sample_rate")) is not None:
        recording.sample_rate = _rate(rate)
    if (digest := fields.get("core:sha512")) is not None:
        recording.sha512 = str(digest).strip().lower()
    if (config := fields.get("ncofdmim:config")) is not None:
        recording.config = config_from(config, "its ncofdmim:config is not a valid Config")
    recording.placement = _placement(fields)
    return recording


def _placement(fields: dict[str, Any]) -> dict[str, Any]:
    placement = {
        name: as_number(value)
        for name in _PLACEMENT_FIELDS
        if (value := fields.get(f"ncofdmim:{name}")) is not None
    }
    # The text "false" would otherwise count as true.
    if (swap := placement.get("swap_iq", False)) not in (False, True):
        raise InputError(f"ncofdmim:swap_iq must be true or false, without quotes, not {swap!r}")
    return placement


def _objects(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def _count(fields: dict[str, Any], key: str) -> int:
    return checked_int(key, as_number(fields.get(key, 0)), 0, 2**62)


def _rate(value: Any) -> float | None:
    try:
        return checked_float("core:sample_rate", as_number(value), 1e-3, 1e12)
    except InputError as error:
        warnings.warn(f"{error}: ignored it", stacklevel=2)
        return None


def _check_extensions(extensions: Any, is_overridden: bool) -> None:
    for extension in _objects(extensions):
        if extension.get("optional") is False and extension.get("name") != EXTENSION["name"]:
            cause = f"it requires the SigMF extension {extension.get('name')!r}, which we lack"
            if not is_overridden:
                raise InputError(f"{cause}: to read it all the same, give --format")
            warnings.warn(cause, stacklevel=2)


def _moment(index: int, text: Any) -> list[Moment]:
    try:
        if match := _TIME.fullmatch(str(text).strip()):
            zone = (match[4] or "Z").upper()
            whole = datetime.datetime.strptime(match[1] + match[2] + zone, "%Y-%m-%d%H:%M:%S%z")
            return [Moment(index, int(whole.timestamp()), float(match[3] or 0))]
    except ValueError:
        pass
    warnings.warn(
        f"ignored the core:datetime {text!r}: write it as 2024-01-31T12:00:00Z", stacklevel=2
    )
    return []


def placement_fields(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `Receiver`'s arguments that a reader could not take for granted."""
    plain = {"link_rate": arguments["sample_rate"], "freq_offset": 0, "swap_iq": False}
    return {name: arguments[name] for name in _PLACEMENT_FIELDS if arguments[name] != plain[name]}


def write_metadata(
    stream: IO[str],
    sample_rate: float,
    config: Config,
    ours: Mapping[str, Any],
    captures: Iterable[Mapping[str, Any]],
    bursts: Iterable[tuple[int, int]],
    channels: int = 1,
) -> None:
    """`ours` holds further fields of our extension, and `bursts` a start and a length each."""
    fields = {
        "core:version": _SIGMF_VERSION,
        "core:datatype": "cf32_le",
        "core:sample_rate": sample_rate,
        **({"core:num_channels": channels} if channels > 1 else {}),
        "core:recorder": "gr-ncofdmim",
        "core:extensions": [EXTENSION],
        **{
            f"ncofdmim:{name}": value
            for name, value in {"config": config.to_dict(), **ours}.items()
        },
    }
    annotations = [
        {"core:sample_start": start, "core:sample_count": length, "core:label": "burst"}
        for start, length in bursts
    ]
    json.dump(
        {"global": fields, "captures": list(captures), "annotations": annotations}, stream, indent=2
    )
    stream.write("\n")
