"""The preamble of the modes that send one tone at a time: long symbols on known tones."""

import functools

import numpy as np

from ..coding.sequence import pseudo_random
from ..config import Config
from .geometries import long_tone
from .preamble import offset_reach

SYMBOLS = 28


class TonePreamble:
    """The preamble of one Config.

    Attributes:
        config: the geometry of its symbols.
        tones: (28,) their signed bins, no two alike.
        glide: samples over which the frequency moves from one tone to the next.
        reach: the frequency offset that a receiver must tolerate, in bins.
    """

    def __init__(self, config: Config) -> None:
        self.config = long_tone(config)
        self.tones = self.config.carriers[
            np.argsort(pseudo_random(self.config.num_carriers))[:SYMBOLS]
        ]
        self.length = SYMBOLS * config.symbol_len
        self.glide = config.cp_len // 4
        self.reach = offset_reach(config)


tone_preamble_of = functools.lru_cache(maxsize=16)(TonePreamble)
