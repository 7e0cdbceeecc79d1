"""The clusters of each mode, on a Config's own band. Each raises InputError if it has no room."""

import dataclasses

import numpy as np

from ..arrays import Indices
from ..checks import InputError
from ..config import Config, mfsk_config
from ..waveform.codebook import MAX_TABLE_BITS

_MOST_TONES, _FEWEST_CARRIERS, _FEWEST_SHORT_TONES = 128, 32, 8
_SHORTEST_PREFIX = 8
_SHORTER = 4  # a short symbol's FFT is this part of the Config's


def own(config: Config) -> Config:
    return config


def own_with_soft_bits(config: Config) -> Config:
    if config.bits_per_cluster > MAX_TABLE_BITS:
        raise InputError(f"it needs at most {MAX_TABLE_BITS} bits per cluster")
    return config


@dataclasses.dataclass(frozen=True, kw_only=True)
class Spread:
    """`active` tones on of every `cluster_size`, each cluster spread evenly over the band."""

    cluster_size: int
    active: int

    def __call__(self, config: Config) -> Config:
        if config.num_carriers % self.cluster_size:
            raise InputError(f"it needs a multiple of {self.cluster_size} carriers")
        carriers = np.sort(config.carriers).reshape(self.cluster_size, -1).T
        return Config(
            clusters=len(carriers),
            cluster_size=self.cluster_size,
            active=self.active,
            fft_len=config.fft_len,
            cp_len=config.cp_len,
            carriers=carriers.ravel(),
        )


def long_tone(config: Config) -> Config:
    """One on of the middle carriers."""
    if config.num_carriers < _FEWEST_CARRIERS or config.cp_len < _SHORTEST_PREFIX:
        raise InputError(
            f"it needs {_FEWEST_CARRIERS} carriers or more, and a cyclic prefix of "
            f"{_SHORTEST_PREFIX} samples or more"
        )
    if config.fft_len & (config.fft_len - 1):
        raise InputError("it needs an FFT length that is a power of two")
    return _middle(np.sort(config.carriers), config.fft_len, config.cp_len)


def short_tone(config: Config) -> Config:
    """One on of every fourth carrier, for a quarter of the time."""
    long_tone(config)  # whose preamble it shares
    carriers = np.sort(config.carriers[config.carriers % _SHORTER == 0]) // _SHORTER
    if carriers.size < _FEWEST_SHORT_TONES or config.cp_len > config.fft_len // 2:
        raise InputError(
            f"it needs {_FEWEST_SHORT_TONES} carriers on multiples of {_SHORTER}, and a prefix of "
            "at most half the FFT"
        )
    return _middle(carriers, config.fft_len // _SHORTER, config.cp_len // 2)


def _middle(carriers: Indices, fft_len: int, cp_len: int) -> Config:
    count = min(1 << carriers.size.bit_length() - 1, _MOST_TONES)
    return mfsk_config(carriers[(carriers.size - count) // 2 :][:count], fft_len, cp_len)
