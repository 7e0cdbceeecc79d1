"""The description of a station."""

from typing import NamedTuple

from ..spec import ModemSpec
from .devices.device import DeviceSpec


class StationSpec(NamedTuple):
    modem: ModemSpec
    device: DeviceSpec
