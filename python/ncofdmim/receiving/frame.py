"""A burst whose header is known, on its way to being a packet."""

import dataclasses

from ..frames.header import Header
from ..frames.layout import Layout
from .synchronisation.detector import Sync
from .synchronisation.timing import Timing


@dataclasses.dataclass(eq=False)
class Frame:
    """A burst that is arriving.

    Attributes:
        is_overtaken: a later frame began in its first half, and claims to outlast it.
    """

    layout: Layout
    sync: Sync
    header: Header
    timing: Timing
    is_overtaken: bool = False

    @property
    def kind(self) -> tuple[Header, bool]:
        """Frames of one kind are decoded together."""
        return self.header, self.is_overtaken
