"""A field of the frame (header or payload): bytes to the bits of whole symbols, and back."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import AnyArray, Bits, Floats, Indices
from ..config import Config
from ..waveform.codebook import MAX_TABLE_BITS, pattern_table
from ..waveform.detection import best_legal_bits
from ..waveform.soft import demap
from . import convolutional
from .sequence import pseudo_random

CODINGS = ("1/2", "3/4", "none")
MAX_PASSES = 10

_KEPT_AT_THREE_QUARTERS = np.array([1, 1, 0, 1, 1, 0], bool)
# Max-log extrinsics are overconfident.
_EXTRINSIC_SCALE = 0.75
_LARGEST_PRIOR = 50


def sent_bits(size: int, coding: str) -> int:
    """How many bits `size` bytes become."""
    if coding == "none":
        return 8 * size
    steps = 8 * size + convolutional.MEMORY
    return 2 * steps if coding == "1/2" else steps + -(-steps // 3)


class Decoded(NamedTuple):
    """`row` says which field of a batch this is, and `coded` holds its code's bits."""

    row: int
    data: bytes
    coded: Bits
    passes: int


class Field:
    """Coding, puncturing, repetition, interleaving and whitening for one size of field."""

    def __init__(self, config: Config, size: int, coding: str, symbols: int) -> None:
        self._config = config
        self._coded = coding != "none"
        self._length = sent_bits(size, "1/2" if self._coded else "none")
        sent: Indices = np.arange(self._length)
        if coding == "3/4":
            sent = sent[np.resize(_KEPT_AT_THREE_QUARTERS, sent.size)]
        keys = pseudo_random(symbols * config.bits_per_symbol)
        self._source = sent[np.argsort(keys) % sent.size]
        self._whitening = (keys & 1).astype(np.uint8)
        self._signs = 1 - 2 * self._whitening.astype(np.float32)

    def encode(self, data: bytes) -> Bits:
        """The (symbols * bits_per_symbol,) bits for the mapper."""
        bits = np.unpackbits(np.frombuffer(data, np.uint8))
        return self.slots(convolutional.encode(bits) if self._coded else bits)

    def slots(self, coded: Bits) -> Bits:
        """The same from the bits of the code, before any puncturing."""
        whitened: Bits = coded.take(self._source) ^ self._whitening
        return whitened

    def decode(
        self, metrics: Floats, is_valid: Callable[[bytes], bool], most_passes: int = MAX_PASSES
    ) -> Iterator[Decoded]:
        """Yield each field that comes to pass `is_valid`.

        Args:
            metrics: (fields, symbols, N) log-likelihood that each tone is on.
        """
        indices: Indices = np.arange(len(metrics))
        priors = np.zeros((len(metrics), self._source.size), np.float32)
        iterative = self._coded and self._config.bits_per_cluster <= MAX_TABLE_BITS
        for passes in range(1, most_passes + 1):
            llrs = self._demap(metrics, priors) * self._signs
            combined = np.array(
                [np.bincount(self._source, row, self._length) for row in llrs], np.float32
            )
            decided, posteriors = (
                convolutional.decode(combined) if self._coded else (combined, combined)
            )
            failed = []
            for row, octets in enumerate(np.packbits(decided > 0, axis=1)):
                if is_valid(data := octets.tobytes()):
                    yield Decoded(
                        int(indices[row]), data, (posteriors[row] > 0).view(np.uint8), passes
                    )
                else:
                    failed.append(row)
            if not failed or not iterative:
                return
            indices, metrics = indices[failed], metrics[failed]
            extrinsic = posteriors[failed].take(self._source, axis=1) - llrs[failed]
            priors = extrinsic.clip(-_LARGEST_PRIOR, _LARGEST_PRIOR) * self._signs
            priors *= _EXTRINSIC_SCALE

    def _demap(self, metrics: Floats, priors: Floats) -> AnyArray:
        config = self._config
        clusters = metrics.reshape(-1, config.cluster_size)
        if config.bits_per_cluster > MAX_TABLE_BITS:
            llrs = best_legal_bits(config, clusters) - np.float32(0.5)
        else:
            llrs = demap(clusters, pattern_table(config), priors.reshape(len(clusters), -1))
        return llrs.reshape(priors.shape)


cached_field = functools.lru_cache(maxsize=64)(Field)
