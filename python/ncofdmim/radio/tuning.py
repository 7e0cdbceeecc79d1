"""What a command asks of a radio."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Tuning:
    """One direction of a radio. Frequencies and the rate are in Hz, the gain in dB."""

    arguments: str
    frequency: float
    rate: float
    gain: float | None = None
    antenna: str | None = None
    lo_offset: float = 0.0
