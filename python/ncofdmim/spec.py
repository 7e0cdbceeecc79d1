"""The description from which the package makes each of its transmitters and receivers."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from .config import Config
from .frames.modes import DEFAULT_CODING
from .frames.placement import DEFAULT_RATE, Placement
from .link.transmitter import Transmitter
from .monitor.receiver import MonitoredReceiver
from .phases.registry import Method


@dataclasses.dataclass(frozen=True)
class ModemSpec:
    """The fields are the arguments of `Transmitter` and `Receiver`, with the same defaults."""

    config: Config
    sample_rate: float | None = None
    link_rate: float | None = None
    freq_offset: float = 0.0
    swap_iq: bool = False
    _: dataclasses.KW_ONLY
    method: Method = "heuristic"
    mode: str | None = None
    coding: str = DEFAULT_CODING
    options: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    antennas: int = 1
    modes: Iterable[str] | None = None

    @property
    def sending(self) -> dict[str, Any]:
        """The keywords of `Transmitter` and of `packet_tx`."""
        return {"method": self.method, "mode": self.mode, "coding": self.coding, **self.options}

    @property
    def front_end(self) -> dict[str, Any]:
        """The keywords that say where the link lies in the samples."""
        names = ("sample_rate", "link_rate", "freq_offset", "swap_iq")
        return {name: getattr(self, name) for name in names}

    @property
    def air_rate(self) -> float:
        """The link's sample rate in Hz, whether or not the samples have another."""
        return self.link_rate or self.sample_rate or DEFAULT_RATE

    def placement(self) -> Placement:
        return Placement(self.config, **self.front_end)

    def transmitter(self) -> Transmitter:
        return Transmitter(self.config, **self.sending)

    def receiver(self) -> MonitoredReceiver:
        return MonitoredReceiver(
            self.config, antennas=self.antennas, modes=self.modes, **self.front_end
        )
