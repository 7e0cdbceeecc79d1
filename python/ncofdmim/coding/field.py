"""A field of a frame (header or payload): bytes to the bits of whole symbols, and back."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bits, Floats, Indices
from ..config import Config
from ..waveform.codebook import MAX_TABLE_BITS, active_mask, pattern_table
from ..waveform.detection import best_legal_bits
from ..waveform.soft import demap
from .code import Code, State
from .sequence import pseudo_random


class Decoded(NamedTuple):
    """`row` says which field of a batch this is."""

    row: int
    data: bytes
    passes: int


class Field:
    """`size` bytes, coded and whitened, in `symbols` symbols of a Config."""

    def __init__(self, config: Config, code: Code, size: int, symbols: int) -> None:
        self.config, self.code, self.size, self.symbols = config, code, size, symbols
        self._whitening = (pseudo_random(symbols * config.bits_per_symbol) & 1).astype(np.uint8)
        self._signs = 1 - 2 * self._whitening.astype(np.float32)

    def encode(self, fields: Sequence[bytes]) -> Bits:
        """The tones that are on: (fields, symbols, N) of 0 and 1."""
        octets = np.frombuffer(b"".join(fields), np.uint8).reshape(len(fields), self.size)
        channel_bits = self.code.encode(np.unpackbits(octets, axis=1), self._whitening.size)
        masks = active_mask(self.config, channel_bits ^ self._whitening)
        return masks.reshape(len(fields), self.symbols, -1)

    def decode(
        self, metrics: Floats, is_valid: Callable[[bytes], bool], most_passes: int
    ) -> Iterator[Decoded]:
        """Go round between demapper and decoder, and yield each field that comes to be valid.

        Args:
            metrics: (fields, symbols, N) log-likelihood that each tone is on.
        """
        if self.config.bits_per_cluster > MAX_TABLE_BITS:
            most_passes = 1  # Hard decisions can use no priors.
        rows: Indices = np.arange(len(metrics))
        priors = np.zeros((len(metrics), self._signs.size), np.float32)
        state: State = ()
        for passes in range(1, most_passes + 1):
            llrs: Floats = self._demap(metrics, priors) * self._signs
            decided, state = self.code.decode(llrs, 8 * self.size, state)
            failed = []
            for index, octets in enumerate(np.packbits(decided, axis=1)):
                if is_valid(data := octets.tobytes()):
                    yield Decoded(int(rows[index]), data, passes)
                else:
                    failed.append(index)
            if not failed or passes == most_passes:
                return
            if len(failed) < len(rows):
                rows, metrics = rows[failed], metrics[failed]
                state = tuple(array[failed] for array in state)
            priors = self.code.feedback(state) * self._signs

    def _demap(self, metrics: Floats, priors: Floats) -> Floats:
        config = self.config
        clusters = metrics.reshape(-1, config.cluster_size)
        if config.bits_per_cluster > MAX_TABLE_BITS:
            llrs = best_legal_bits(config, clusters) - np.float32(0.5)
        else:
            llrs = demap(clusters, pattern_table(config), priors.reshape(len(clusters), -1))
        return llrs.reshape(priors.shape)


cached_field = functools.lru_cache(maxsize=64)(Field)
