"""The table of modes: every way in which a frame can carry its payload."""

import dataclasses
import functools
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from ..checks import InputError, checked_choice
from ..coding.code import Code
from ..coding.concatenated import Concatenated
from ..coding.convolutional import Convolutional
from ..coding.uncoded import Uncoded
from ..config import Config
from .geometries import dense, long_tone, own, own_with_soft_bits, short_tone
from .preamble import Preamble, preamble_of
from .tone_preamble import TonePreamble, tone_preamble_of

Geometry = Callable[[Config], Config]


class Framing(NamedTuple):
    """What comes before a payload: a preamble, then a header of at least so many bits."""

    preamble: Callable[[Config], Preamble | TonePreamble]
    header: Geometry
    header_bits: int


@dataclasses.dataclass(frozen=True, eq=False)
class Mode:
    """One row of the table.

    Attributes:
        version, number: the frame format, and the mode within it, as the header gives them.
    """

    name: str
    version: int
    number: int
    framing: Framing
    geometry: Geometry
    code: Code

    @property
    def public_name(self) -> str | None:
        """As a `Packet` gives it."""
        return self.name if self.version > 1 else None

    @functools.lru_cache(maxsize=128)  # noqa: B019 - The table lives for ever.
    def payload_config(self, config: Config) -> Config:
        try:
            return self.geometry(config)
        except InputError as error:
            raise InputError(f"this Config cannot carry the mode {self.name!r}: {error}") from None

    def suits(self, config: Config) -> bool:
        try:
            self.payload_config(config)
        except InputError:
            return False
        return True


MANY_TONES = Framing(preamble_of, own, 216)
_SHORT_TONES = Framing(tone_preamble_of, short_tone, 140)
_LONG_TONES = Framing(tone_preamble_of, long_tone, 140)
_HALF = Fraction(1, 2)

# fmt: off
TABLE = (
    Mode("1/2",    1, 0, MANY_TONES,   own,                Convolutional()),
    Mode("3/4",    1, 1, MANY_TONES,   own,                Convolutional((1, 1, 0, 1, 1, 0))),
    Mode("none",   1, 2, MANY_TONES,   own,                Uncoded()),
    Mode("fast",   2, 0, MANY_TONES,   dense,              Concatenated(Fraction(4, 5), 64, 30)),
    Mode("normal", 2, 1, MANY_TONES,   own_with_soft_bits, Concatenated(_HALF, 184, 90)),
    Mode("robust", 2, 2, _SHORT_TONES, short_tone,         Concatenated(_HALF, 80, 50)),
    Mode("far",    2, 3, _LONG_TONES,  long_tone,          Concatenated(_HALF, 158, 70)),
)
# fmt: on

CODINGS = tuple(mode.name for mode in TABLE if mode.version == 1)
MODES = tuple(mode.name for mode in TABLE if mode.version > 1)
BY_NUMBER = {(mode.version, mode.number): mode for mode in TABLE}
BY_NAME = {mode.name: mode for mode in TABLE}


def chosen_mode(coding: str, mode: str | None) -> Mode:
    """From the two arguments of whatever sends. With no `mode`, it is format 1."""
    checked_choice("coding", coding, CODINGS)
    if mode is None:
        return BY_NAME[coding]
    if coding is not DEFAULT_CODING:
        raise InputError(f"the mode {mode!r} has its own code: give mode or coding, not both")
    return BY_NAME[checked_choice("mode", mode, MODES)]


def listened_modes(config: Config, names: Iterable[str] | None) -> list[Mode]:
    """Format 1, and the modes of those names, or else all that the Config can carry."""
    if names is None:
        return [mode for mode in TABLE if mode.suits(config)]
    if not isinstance(names, Iterable):
        raise InputError(f"modes must list some of {', '.join(MODES)}, not {names!r}")
    chosen = [
        checked_choice("mode", name, MODES)
        for name in ([names] if isinstance(names, str) else names)
    ]
    for name in chosen:
        BY_NAME[name].payload_config(config)
    return [mode for mode in TABLE if mode.version == 1 or mode.name in chosen]


class _Default(str):
    """Equal to a given value, but never the same object."""


DEFAULT_CODING: str = _Default("1/2")
