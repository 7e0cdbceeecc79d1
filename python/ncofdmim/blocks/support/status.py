"""Status events as PMT dictionaries. The key `event` names the kind, and None is left out."""

import math
import typing
from collections.abc import Callable
from typing import Any

import pmt

from ...checks import InputError
from ...monitor.level import AudioLevel
from ...monitor.status import (
    CarrierChanged,
    FrameBegun,
    FrameFailed,
    InputLevel,
    PreambleHeard,
    Status,
)

AUDIO_LEVEL = pmt.intern("audio_level")
_EVENT = pmt.intern("event")
_KINDS: dict[str, type[Status]] = {
    "preamble": PreambleHeard,
    "begun": FrameBegun,
    "carrier": CarrierChanged,
    "failed": FrameFailed,
    "level": InputLevel,
}
_NAMES = {kind: pmt.intern(name) for name, kind in _KINDS.items()}
_WRITERS: dict[type, Callable[[Any], Any]] = {
    int: pmt.from_uint64,
    float: pmt.from_double,
    str: pmt.intern,
}


def _plain_type(hint: Any) -> type:
    """int, float or str, from an annotation that may be optional or list some strings."""
    options = (hint, *typing.get_args(hint))
    return int if int in options else float if float in options else str


# Each kind's fields in order: the name, the key and the type.
_FIELDS = {
    kind: [
        (name, pmt.intern(name), _plain_type(hint))
        for name, hint in typing.get_type_hints(kind).items()
    ]
    for kind in _NAMES
}


def write_status(event: Status) -> Any:
    message = pmt.dict_add(pmt.make_dict(), _EVENT, _NAMES[type(event)])
    for (_, key, plain), value in zip(_FIELDS[type(event)], event, strict=True):
        if value is not None:
            message = pmt.dict_add(message, key, _WRITERS[plain](value))
    return message


def read_status(message: Any) -> Status:
    """Raises InputError for any other message. Keys that it does not know are skipped."""
    advice = "connect the Packet Receiver's output status to this input"
    try:
        kind = _KINDS[pmt.symbol_to_string(pmt.dict_ref(message, _EVENT, pmt.PMT_NIL))]
        fields: dict[str, Any] = {
            name: _read(pmt.dict_ref(message, key, pmt.PMT_NIL), plain)
            for name, key, plain in _FIELDS[kind]
            if pmt.dict_has_key(message, key)
        }
        return _checked(kind(**fields))
    except (KeyError, TypeError, ValueError, RuntimeError):
        raise InputError(f"it is not a status event: {advice}") from None


def _checked(event: Status) -> Status:
    """Refuses what would later fail in the monitor's own thread, where that aborts the program."""
    if isinstance(event, InputLevel):
        positive = [each for each in (event.bandwidth, event.spacing_hz) if each is not None]
        others = [event.reach, event.signal_offset or 0, event.signal_width or 0]
        if min(positive) <= 0 or not all(map(math.isfinite, positive + others)):
            raise ValueError
    return event


def write_audio_level(level: AudioLevel) -> Any:
    return pmt.init_f64vector(len(level), level)


def read_audio_level(value: Any) -> AudioLevel | None:
    """None for a tag of that name that is not `from_audio`'s."""
    is_ours = pmt.is_f64vector(value) and pmt.length(value) == len(AudioLevel._fields)
    return AudioLevel(*pmt.f64vector_elements(value)) if is_ours else None


def _read(value: Any, plain: type) -> Any:
    if plain is str:
        return pmt.symbol_to_string(value)
    if plain is int:
        return pmt.to_uint64(value)
    if math.isnan(number := pmt.to_double(value)):
        raise ValueError
    return number
