"""What a receiver tells of its work, besides its packets.

Samples are counted as for a `Packet`'s offset, and None stands for what is not known.
"""

from typing import Literal, NamedTuple

from ..link.receiver import Reason
from ..receiving.survey import SignalKind


class PreambleHeard(NamedTuple):
    """A preamble has matched too well for chance, and its header is still to come.

    Attributes:
        seconds_left: until that header can have been read.
    """

    offset: int
    seconds_left: float | None = None


class FrameBegun(NamedTuple):
    """A header has been read. A `Packet` or a `FrameFailed` of the same offset will follow.

    Attributes:
        offset, end: the burst's first sample, and the one after its last.
        length: of the payload, in bytes.
        seconds_left: from the last sample that the receiver was given, to `end`.
        mode: as for a `Packet`: None is format 1.
    """

    offset: int
    end: int
    length: int
    seconds_left: float | None = None
    mode: str | None = None


class CarrierChanged(NamedTuple):
    """A long frame that has begun can no longer be heard, or can again. It stays open.

    Attributes:
        seconds_left: 0 if it has gone, and otherwise as for `FrameBegun`.
    """

    offset: int
    seconds_left: float


class FrameFailed(NamedTuple):
    """A frame gave no packet. An "unsupported" one had no `FrameBegun`, as its end is unknown."""

    offset: int
    reason: Reason
    mode: str | None = None


class InputLevel(NamedTuple):
    """The input since the last such event, measured on evenly spread snippets of it.

    Attributes:
        offset, samples: the first sample of the stretch, and how many it has.
        level_db, peak_db, clipped_share: as `LevelMeter` has them.
        preambles: those that were too good for chance, counted only where no frame was on the air.
        bandwidth, reach: the link's width, and the largest frequency offset at which it is found,
            both in subcarrier spacings.
        overflows: how often the radio has lost samples, since the start.
        sample_rate, spacing_hz: the input's rate, and the subcarrier spacing, in Hz.
        signal: what stands above the noise floor. It is sought only where no frame was on the air.
        signal_offset, signal_width: its centre, from where the link should be, and its width, both
            in subcarrier spacings.
        source: "audio" where the three levels are those of a sound card's audio.
    """

    offset: int
    samples: int
    level_db: float
    peak_db: float
    clipped_share: float
    preambles: int
    bandwidth: float
    reach: float
    overflows: int | None = None
    sample_rate: float | None = None
    spacing_hz: float | None = None
    signal: SignalKind | None = None
    signal_offset: float | None = None
    signal_width: float | None = None
    source: Literal["audio"] | None = None


Status = PreambleHeard | FrameBegun | CarrierChanged | FrameFailed | InputLevel
