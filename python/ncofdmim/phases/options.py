"""The options that selectors share."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..checks import checked_choice, checked_float, checked_int
from ..waveform.papr import checked_oversampling


@dataclasses.dataclass(frozen=True)
class Options:
    """See `select_phases`. Every method accepts all of these and reads its own."""

    oversampling: int = 4
    candidates: int | None = None
    eta: float = 0.1
    iterations: int = 32
    levels: int = 5
    seed: int = 0
    threads: int = 1
    distortion_db: float = -15.0

    def __post_init__(self) -> None:
        checked_oversampling(self.oversampling)
        if self.candidates is not None:
            checked_int("candidates", self.candidates, 1, 4096)
        checked_float("eta", self.eta, 0)
        checked_int("iterations", self.iterations, 1, 10_000)
        checked_int("levels", self.levels, 3, 64)
        checked_int("seed", self.seed, 0, 2**64 - 1)
        checked_int("threads", self.threads, 1, 256)
        checked_float("distortion_db", self.distortion_db, -60, -6)

    def updated(self, changes: Mapping[str, Any]) -> "Options":
        for name in changes:
            checked_choice("option", name, [field.name for field in dataclasses.fields(self)])
        return dataclasses.replace(self, **changes)
