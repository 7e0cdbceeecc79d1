"""What `rx` and `loopback` do with packets, and say about them."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from ...link.packet import Packet
from ...monitor.diagnosis import Diagnosis
from ...recordings.samples import Moment
from .live_status import in_words
from .output import say


class Heard(NamedTuple):
    """How a reception went.

    Attributes:
        stats: the receiver's.
        devices: a `RadioLink`'s statistics.
        found: the options that a search found.
        if_nothing: a sentence that names the options to check, for when no frame was heard.
    """

    stats: Mapping[str, Any]
    diagnosis: Diagnosis
    devices: dict[str, Any] = {}  # noqa: RUF012
    found: str = ""
    if_nothing: str = ""

    @property
    def frames_text(self) -> str:
        return "{seen} seen, {delivered} delivered, {failed} failed".format(**self.stats)

    @property
    def result(self) -> dict[str, Any]:
        """Its part of a command's JSON."""
        diagnosis = self.diagnosis._asdict() | {"state": self.diagnosis.state.value}
        return self.devices | {"diagnosis": diagnosis}

    def explain(self) -> None:
        """Say what was wrong with the link, if anything, and what to try."""
        if self.diagnosis.state.is_fault:
            more = "" if self.stats["seen"] else self.if_nothing
            say(f"{in_words(self.diagnosis)} {more}".strip())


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
