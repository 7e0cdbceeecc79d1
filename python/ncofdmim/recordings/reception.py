"""Who takes the packets of a recording or a station, and how the reception went."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

from ..link.packet import Packet
from ..monitor.diagnosis import Diagnosis
from .samples import Moment

# Gets how much is done, and how much there is if that is known.
Progress = Callable[[int, int | None], object]


class Listener(Protocol):
    @property
    def is_satisfied(self) -> bool: ...

    def take(self, packet: Packet, moment: Moment | None) -> None: ...


class Heard(NamedTuple):
    """How a reception went.

    Attributes:
        stats: the receiver's.
        found: the options that a search found.
        if_nothing: a sentence that names the options to check, for when no frame was heard.
    """

    stats: Mapping[str, Any]
    diagnosis: Diagnosis
    found: str = ""
    if_nothing: str = ""
