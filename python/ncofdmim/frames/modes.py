"""The table of modes: every way in which a frame can carry its payload."""

import dataclasses

from ..checks import checked_choice
from ..coding.code import Code
from ..coding.convolutional import Convolutional
from ..coding.uncoded import Uncoded


@dataclasses.dataclass(frozen=True, eq=False)
class Mode:
    """One row of the table.

    Attributes:
        version, number: the frame format, and the mode within it, as the header gives them.
    """

    name: str
    version: int
    number: int
    code: Code


TABLE = (
    Mode("1/2", 1, 0, Convolutional()),
    Mode("3/4", 1, 1, Convolutional(kept=(1, 1, 0, 1, 1, 0))),
    Mode("none", 1, 2, Uncoded()),
)

CODINGS = tuple(mode.name for mode in TABLE if mode.version == 1)
BY_NUMBER = {(mode.version, mode.number): mode for mode in TABLE}

_BY_NAME = {mode.name: mode for mode in TABLE}


def mode_named(coding: str) -> Mode:
    return _BY_NAME[checked_choice("coding", coding, CODINGS)]
