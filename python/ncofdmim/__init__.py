"""Non-coherent OFDM with index modulation and a low peak-to-average power ratio.

The functions and classes work without GNU Radio. The blocks load on first use.
"""

import importlib.util
from typing import Any

from .config import Config
from .frames.bands import BANDS, Band
from .frames.modes import MODES
from .link.packet import Packet
from .link.receiver import Receiver
from .link.transmitter import Transmitter
from .phases.registry import METHODS, select_phases
from .waveform.codebook import map_bits
from .waveform.detection import detect
from .waveform.ofdm import demodulate, modulate
from .waveform.papr import papr_db
from .waveform.soft import soft_bits
from .waveform.watterson import FADING_PROFILES

__version__ = "1.2.0"

__all__ = [
    "BANDS",
    "FADING_PROFILES",
    "METHODS",
    "MODES",
    "Band",
    "Config",
    "Packet",
    "Receiver",
    "Transmitter",
    "demodulate",
    "detect",
    "map_bits",
    "modulate",
    "papr_db",
    "select_phases",
    "soft_bits",
]

_BLOCKS = (
    "energy_detector",
    "frame_builder",
    "frame_sync",
    "from_audio",
    "hf_channel",
    "index_mapper",
    "link_monitor",
    "ofdm_demodulator",
    "ofdm_modulator",
    "packet_rx",
    "packet_tx",
    "papr_meter",
    "phase_selector",
    "power_amplifier",
    "reliable_link",
    "rig_sink",
    "shared_channel",
    "stream_tx",
    "to_audio",
)


def __getattr__(name: str) -> Any:
    if name in ("study", "canvas"):
        return importlib.import_module(f".{name}", __name__)
    if name not in _BLOCKS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".blocks.{name}", __name__), name)


def __dir__() -> list[str]:
    # help() loads all that is listed here.
    return sorted([*__all__, *(_BLOCKS if importlib.util.find_spec("gnuradio.gr") else ())])
