"""What a station asks of a device, whichever kind it is."""

import abc
import contextlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from gnuradio import gr

from ...blocks.support.base import Block
from ...blocks.support.bursts import Failure
from ...checks import InputError
from ...spec import ModemSpec
from ..running import run


class DeviceLost(OSError):
    """The device has gone while it ran, and may be opened again once it is back."""


class Trouble(NamedTuple):
    """A fault that keeps a device from sending, until the `part` that it names is back."""

    part: str
    cause: str


class Report(NamedTuple):
    """A device's settings and counts: for programs, and as labelled lines for people."""

    result: dict[str, Any]
    lines: dict[str, str]


class Device(abc.ABC):
    """An open device, with the flowgraph around it. Connect either direction or both, then `run`.

    Attributes:
        sending, receiving: the modem, at the rates that the device has chosen for each direction.
        transmits, receives: the directions that it has.
        place: where it listens, in words.
        delay_seconds: from our transmitter through two such devices to our receiver, at most.
        txdelay: the usual seconds from keying to the first burst.
        keying_seconds: by how much all its keying delays a transmission.
        longest_keying: the most seconds of TXDELAY, bursts and tail that one keying can hold.
    """

    place = "the simulated channel"
    delay_seconds = txdelay = keying_seconds = 0.0
    longest_keying = math.inf
    transmits = receives = True

    def __init__(self, modem: ModemSpec) -> None:
        self.sending = self.receiving = modem
        self._flowgraph = gr.top_block(type(self).__name__)
        self._blocks: list[Block] = []
        self._transmitter: Any = None
        self._receiver: Any = None
        self._departed = 0

    def transmit_from(self, *chain: Block) -> None:
        """The last of these blocks makes tagged bursts, and has `stats`."""
        self._add(*chain)
        self._transmitter = chain[-1]
        self._connect_transmitter()

    def receive_into(self, *chain: Block) -> None:
        """The first of these blocks takes the samples, and has `stats`."""
        self._add(*chain)
        self._receiver = chain[0]
        self._connect_receiver()

    def _add(self, *chain: Block) -> None:
        self._blocks += chain
        if chain[1:]:
            self._flowgraph.connect(*chain)

    @abc.abstractmethod
    def _connect_transmitter(self) -> None: ...

    @abc.abstractmethod
    def _connect_receiver(self) -> None: ...

    def departures(self) -> list[Failure | None]:
        """For each burst that has had its turn since the last call: None, or why it is lost."""
        before, self._departed = self._departed, self._count_departed() if self.transmits else 0
        return [None] * (self._departed - before)

    def _count_departed(self) -> int:
        return int(self._transmitter.stats()["sent"])

    @property
    def is_ready(self) -> bool:
        """Whether it can take bursts now."""
        return not self.trouble

    @property
    def trouble(self) -> Trouble | None:
        return None

    def time_keying(self, txdelay: float, tail: float) -> None:  # noqa: B027 - Most have no keying.
        """The least seconds to be keyed before and after the next bursts."""

    def rest(self, may_rest: bool) -> None:  # noqa: B027 - Most have nothing to save.
        """While it may, it can save work by being slow to hear, and by not being ready."""

    def drain(self) -> bool:
        """Ask again and again after the last departure. True once nothing is on its way back."""
        return True

    def count_overflows(self) -> int | None:
        """How often received samples were lost, or None if that cannot be known."""
        return None

    def recording(self, path: Path) -> contextlib.AbstractContextManager[object]:
        """Within this, the received samples are also saved. Enter it before `run`."""
        raise InputError(f"{self.place} cannot be recorded")

    def report(self) -> Report:
        return Report({}, {})

    def run(self, step: Callable[[], bool]) -> None:
        """Until `step` returns True. It is called without pause, so it must wait by itself."""
        run(self._flowgraph, *self._blocks, tick=step, pause=0)


class DeviceSpec(Protocol):
    """The frozen description of a device."""

    def open(self, modem: ModemSpec) -> Device: ...


class AbsentDevice(Device):
    """Stands in for one that has been lost, and keeps none of its blocks."""

    transmits = receives = False

    def __init__(self, lost: Device, cause: str) -> None:
        self._report, self.cause, self._departed = lost.report(), cause, 0
        self.longest_keying = lost.longest_keying

    @property
    def trouble(self) -> Trouble:
        return Trouble("the sound device", self.cause)

    def _connect_transmitter(self) -> None: ...

    def _connect_receiver(self) -> None: ...

    def report(self) -> Report:
        return self._report
