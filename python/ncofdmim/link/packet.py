"""What a receiver delivers."""

import dataclasses
import math


@dataclasses.dataclass(frozen=True)
class Packet:
    """A payload that passed its CRC-32.

    Attributes:
        offset: index of the burst's first sample, among all that the receiver was given.
        snr_db: signal power over noise power in the link's whole sample rate.
        cfo: frequency offset in subcarrier spacings, beyond the receiver's `freq_offset`.
        passes: how often the demapper and the decoder ran, in the attempt that succeeded.
        level_db: the signal's mean power in dBFS, where a magnitude of 1 is 0 dB.
        mode: one of `MODES`, or None for frame format 1.
    """

    payload: bytes
    offset: int
    snr_db: float
    cfo: float
    passes: int
    level_db: float = math.nan
    mode: str | None = None


def as_text(payload: bytes) -> str | None:
    """The payload as a string, if it is UTF-8 that can be printed."""
    try:
        text = payload.decode()
    except UnicodeDecodeError:
        return None
    return text if "".join(text.split()).isprintable() else None
