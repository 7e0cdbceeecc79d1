"""What SDR programs add to a WAV: the `auxi` chunk, and a KiwiSDR's GPS time stamps."""

import datetime
import struct
import warnings

from .samples import Moment

# Windows' SYSTEMTIME of the start, without its weekday; that of the end; the frequency in Hz.
_AUXI = struct.Struct("<2H2x5H16xI")
# Seconds since the last GPS fix; a spare byte; the seconds of the GPS week, and nanoseconds.
_KIWI = struct.Struct("<BxII")
_STALE_FIX = 252  # seconds, at which that count stops. Higher values mean that there is no fix.
_WEEK = 7 * 86_400  # seconds
# A GPS week's start in Unix time: 6 January 1980, less the 18 leap seconds in force since 2017.
_WEEK_START = 315_964_800 - 18
# Stamps that are remembered: at 512 samples each, far more than the longest burst spans.
_MOST_STAMPS = 1 << 16


def auxi_moments(body: bytes) -> list[Moment]:
    """The first sample's time, if there is one. The chunk names no zone, so it is taken as UTC."""
    if len(body) < _AUXI.size:
        return []
    year, month, day, hour, minute, second, milliseconds, _ = _AUXI.unpack_from(body)
    if not year:
        return []
    try:
        start = datetime.datetime(
            year, month, day, hour, minute, second, tzinfo=datetime.timezone.utc
        )
    except ValueError:
        warnings.warn("ignored the WAV's auxi chunk, which begins with no date", stacklevel=2)
        return []
    return [Moment(0, int(start.timestamp()), milliseconds / 1e3)]


def auxi_frequency(body: bytes) -> float | None:
    """In Hz. SDR Console puts XML in the chunk instead."""
    if len(body) < _AUXI.size or body.startswith((b"<", b"\xff\xfe")):
        return None
    return float(_AUXI.unpack_from(body)[-1]) or None


def add_gps_stamp(moments: list[Moment], sample: int, body: bytes) -> None:
    """A stamp does not say which week it is in, so it is put in that nearest the last moment.

    Where no date is known, as from the file's name, times stay in seconds of the GPS week.
    """
    if len(body) < _KIWI.size:
        return
    fix_age, seconds, nanoseconds = _KIWI.unpack_from(body)
    if fix_age >= _STALE_FIX or not (seconds or nanoseconds):
        return
    if moments:
        if moments[-1].is_date:
            seconds += _WEEK_START
        seconds += _WEEK * round((moments[-1].seconds - seconds) / _WEEK)
    if len(moments) >= 2 * _MOST_STAMPS:
        del moments[:-_MOST_STAMPS]
    moments.append(Moment(sample, seconds, nanoseconds / 1e9))
