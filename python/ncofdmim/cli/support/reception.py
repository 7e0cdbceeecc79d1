"""What `rx` and `loopback` do with packets, and say about them."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from ...link.level import LevelMeter
from ...link.packet import Packet
from ...recordings.samples import Moment

_FRAMES = "{seen} seen, {delivered} delivered, {failed} failed"


class Heard(NamedTuple):
    """How a reception went.

    Attributes:
        stats: the receiver's.
        devices: a `RadioLink`'s statistics.
        found, searched: the options that a search found, or what it tried in vain.
    """

    stats: Mapping[str, Any]
    meter: LevelMeter
    devices: dict[str, Any] = {}  # noqa: RUF012
    found: str = ""
    searched: str = ""

    @property
    def frames_text(self) -> str:
        return _FRAMES.format(**self.stats)

    @property
    def diagnosis(self) -> str:
        """Why no packet arrived, and what to try."""
        if self.stats["unsupported"]:
            return "the frames are of a later format: update gr-ncofdmim"
        if self.stats["seen"]:
            return "headers arrived, but every payload failed: raise the SNR, or check --config"
        if self.meter.is_impossible:
            return "no radio gives such levels, so the format is wrong: give the right --format"
        what = "no frame" if self.stats["preambles"] else "no frame or preamble"
        searched = f", nor in {self.searched}" if self.searched else ""
        advice = (
            "--freq, --rate and the gains" if self.devices else "--format, --rate, --sample-rate"
        )
        return f"{what} in {self.meter}{searched}: check {advice} and --config, or raise the SNR"


class Listener(Protocol):
    """What takes the packets of `rx`."""

    @property
    def is_satisfied(self) -> bool: ...

    @property
    def progress(self) -> tuple[int, int | None]:
        """Packets so far, and how many there should be."""

    def take(self, packet: Packet, moment: Moment | None) -> None: ...

    def conclude(self, heard: Heard, as_json: bool) -> int:
        """Report, and return the exit status."""
