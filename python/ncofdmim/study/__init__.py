"""Simulations that need no GNU Radio. Each study returns a `Result`."""

from ..waveform.amplifier import FittedAmplifier, Rapp
from .amplifier_gain import amplifier
from .bit_errors import ber
from .flat_tradeoff import tradeoff
from .packet_errors import per
from .papr_ccdf import ccdf
from .reproduction import paper
from .result import Result
from .sweep import Sweep

__all__ = [
    "FittedAmplifier",
    "Rapp",
    "Result",
    "Sweep",
    "amplifier",
    "ber",
    "ccdf",
    "paper",
    "per",
    "tradeoff",
]
