"""What a recording's name says: its format, and perhaps its rate and time."""

import datetime
import re
from pathlib import Path

RAW_FORMATS = {
    "cf32": "cf32_le",
    "cfile": "cf32_le",
    "fc32": "cf32_le",
    "cs16": "ci16_le",
    "sc16": "ci16_le",
    "cs8": "ci8",
    "cu8": "cu8",
    # Universal Radio Hacker counts the bits of I and Q together.
    "complex": "cf32_le",
    "complex16s": "ci8",
    "complex16u": "cu8",
    "complex32s": "ci16_le",
    "complex32u": "cu16_le",
}

_GQRX = re.compile(r"gqrx_(\d{8})_(\d{6})_\d+_(\d+)_fc\.raw$")
_KIWI_TIME = re.compile(r"(\d{8})t(\d{6})z_")
_RATES = (
    re.compile(r"(?:^|[-_ ])(\d+(?:\.\d+)?)([km]?)sps(?![a-z])"),
    re.compile(r"_\d+(?:\.\d+)?m_(\d+(?:\.\d+)?)(k)\."),  # rtl_433: the frequency, then the rate
)
# URH writes a decimal point as an underscore, and parts its fields with dashes.
_URH_POINT = re.compile(r"(?<=hz-)(\d+)_(\d+[km]sps)")
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6}


def datatype_in_name(path: Path) -> str | None:
    """The SigMF datatype of a file of raw samples."""
    name = path.name.lower()
    return "cf32_le" if name.endswith("_fc.raw") else RAW_FORMATS.get(path.suffix.lower()[1:])


def rate_in_name(path: Path) -> float | None:
    """In Hz, as gqrx, URH and rtl_433 write it, or as in 2.4Msps."""
    name = _URH_POINT.sub(r"\1.\2", path.name.lower())
    if match := _GQRX.search(name):
        return float(match[3]) or None
    for pattern in _RATES:
        if match := pattern.search(name):
            return float(match[1]) * _PREFIXES[match[2]] or None
    return None


def time_in_name(path: Path) -> datetime.datetime | None:
    """Of the first sample. Only gqrx and kiwirecorder say which zone they mean: UTC."""
    name = path.name.lower()
    if not (match := _GQRX.search(name) or _KIWI_TIME.match(name)):
        return None
    try:
        return datetime.datetime.strptime(f"{match[1]}{match[2]}Z", "%Y%m%d%H%M%S%z")
    except ValueError:
        return None
