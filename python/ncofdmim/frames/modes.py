"""The table of modes: every way in which a frame can carry its payload."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from ..checks import InputError, checked_choice
from ..coding.code import Code
from ..coding.concatenated import Concatenated
from ..coding.convolutional import Convolutional
from ..coding.uncoded import Uncoded
from ..config import Config
from .geometries import Spread, long_tone, own, own_with_soft_bits, short_tone
from .preamble import Preamble, preamble_of
from .tone_preamble import TonePreamble, tone_preamble_of

Geometry = Callable[[Config], Config]


class Framing(NamedTuple):
    """What comes before a payload: a preamble, then a header of at least so many bits."""

    preamble: Callable[[Config], Preamble | TonePreamble]
    header: Geometry
    header_bits: int


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Mode:
    """One row of the table.

    Attributes:
        version, number: the frame format, and the mode within it, as the header gives them.
        geometry: gives the payload's clusters, on the band of the user's Config.
        threshold_db: the published peak SNR at which 90 % of 200-byte packets arrive in white
            noise, with `flat` and `Config.radio()`. None where none is published.
        papr_db: the nominal PAPR that the reliable link adds to a packet's mean SNR to get the
            peak SNR. None for format 1, which that link never sends.
        ladder_snr_db: the peak SNR, with `Config.radio()`, from which the reliable link expects the
            mode to work until it has tried it. None keeps the mode off that link's ladder.
    """

    name: str
    version: int
    number: int
    framing: Framing
    geometry: Geometry
    code: Code
    threshold_db: float | None
    papr_db: float | None = None
    ladder_snr_db: float | None = None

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


MANY_TONES = Framing(preamble=preamble_of, header=own, header_bits=216)
_SHORT_TONES = Framing(preamble=tone_preamble_of, header=short_tone, header_bits=140)
_LONG_TONES = Framing(preamble=tone_preamble_of, header=long_tone, header_bits=140)

# A new mode goes at the end, so that released indices into MODES hold. The order says nothing of
# speed or sensitivity.
TABLE = (
    Mode(
        name="1/2",
        version=1,
        number=0,
        framing=MANY_TONES,
        geometry=own,
        code=Convolutional(),
        threshold_db=-0.75,
    ),
    Mode(
        name="3/4",
        version=1,
        number=1,
        framing=MANY_TONES,
        geometry=own,
        code=Convolutional(kept=(1, 1, 0, 1, 1, 0)),
        threshold_db=None,
    ),
    Mode(
        name="none",
        version=1,
        number=2,
        framing=MANY_TONES,
        geometry=own,
        code=Uncoded(),
        threshold_db=None,
    ),
    Mode(
        name="fast",
        version=2,
        number=0,
        framing=MANY_TONES,
        geometry=Spread(cluster_size=8, active=4),
        code=Concatenated(rate=Fraction(4, 5), spare_bits=64, doping=30),
        threshold_db=4.5,
        papr_db=1.4,
        ladder_snr_db=3.6,
    ),
    Mode(
        name="normal",
        version=2,
        number=1,
        framing=MANY_TONES,
        geometry=own_with_soft_bits,
        code=Concatenated(rate=Fraction(1, 2), spare_bits=184, doping=90),
        threshold_db=-1.75,
        papr_db=2.0,
        ladder_snr_db=-2.3,
    ),
    Mode(
        name="robust",
        version=2,
        number=2,
        framing=_SHORT_TONES,
        geometry=short_tone,
        code=Concatenated(rate=Fraction(1, 2), spare_bits=80, doping=50),
        threshold_db=-11.75,
        papr_db=0.0,
        ladder_snr_db=-12.4,
    ),
    Mode(
        name="far",
        version=2,
        number=3,
        framing=_LONG_TONES,
        geometry=long_tone,
        code=Concatenated(rate=Fraction(1, 2), spare_bits=158, doping=70),
        threshold_db=-17.0,
        papr_db=0.0,
        ladder_snr_db=-math.inf,
    ),
    Mode(
        name="mobile",
        version=2,
        number=4,
        framing=MANY_TONES,
        geometry=Spread(cluster_size=16, active=5),
        code=Concatenated(rate=Fraction(2, 3), spare_bits=122, doping=60),
        threshold_db=1.75,
        papr_db=1.7,
        ladder_snr_db=1.4,
    ),
)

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
