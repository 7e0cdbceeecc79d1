"""A field of a frame (header or payload): bytes to the bits of whole symbols, and back.

The way back is bit-interleaved coded modulation with iterative decoding (BICM-ID). In each pass the
demapper turns the tones' LLRs into the bits', given what the decoder last said of the other bits.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bits, Floats, Indices
from ..config import Config
from ..waveform.codebook import MAX_TABLE_BITS, active_mask, pattern_table
from ..waveform.detection import best_legal_bits
from ..waveform.soft import demap, demap_exact
from .code import Code, State
from .sequence import pseudo_random

# The largest LLR of a tone that the exact demapper takes. No model is surer than this.
_LARGEST_METRIC = 14
# The largest sum of those over a pattern's tones, so that its exponential fits a float.
_LARGEST_SCORE = 70
# The largest LLR of a bit that it takes from the decoder, for the same reasons.
_LARGEST_PRIOR = 9
# Passes between two looks at a field's progress. One pass alone may gain little, and then many.
_PASSES_BETWEEN_LOOKS = 3
# The factor by which its mean prior must grow between looks. Below it, the loop is stuck.
_LEAST_PROGRESS = 1.015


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

    def channel_bits(self, fields: Sequence[bytes]) -> Bits:
        """(fields, symbols * bits_per_symbol) for the mapper."""
        octets = np.frombuffer(b"".join(fields), np.uint8).reshape(len(fields), self.size)
        coded = self.code.encode(np.unpackbits(octets, axis=1), self._whitening.size)
        return np.asarray(coded ^ self._whitening)

    def encode(self, fields: Sequence[bytes]) -> Bits:
        """The tones that are on: (fields, symbols, N) of 0 and 1."""
        masks = active_mask(self.config, self.channel_bits(fields))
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
        progress = np.zeros(len(metrics), np.float32)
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
                rows, metrics, progress = rows[failed], metrics[failed], progress[failed]
                state = tuple(array[failed] for array in state)
            priors = self.code.feedback(state) * self._signs
            if self.code.needs_true_llrs and passes % _PASSES_BETWEEN_LOOKS == 0:
                before, progress = progress, np.minimum(np.abs(priors), _LARGEST_PRIOR).mean(axis=1)
                if not (hopeful := progress > _LEAST_PROGRESS * before).any():
                    return
                rows, metrics, priors = rows[hopeful], metrics[hopeful], priors[hopeful]
                progress, state = progress[hopeful], tuple(array[hopeful] for array in state)

    def _demap(self, metrics: Floats, priors: Floats) -> Floats:
        config = self.config
        clusters = metrics.reshape(-1, config.cluster_size)
        if config.bits_per_cluster > MAX_TABLE_BITS:
            llrs = best_legal_bits(config, clusters) - np.float32(0.5)
            return llrs.reshape(priors.shape)
        tables = (clusters, pattern_table(config), priors.reshape(len(clusters), -1))
        if not self.code.needs_true_llrs:
            return demap(*tables).reshape(priors.shape)
        highest = min(_LARGEST_METRIC, _LARGEST_SCORE / config.active)
        return demap_exact(*tables, -_LARGEST_METRIC, highest, _LARGEST_PRIOR).reshape(priors.shape)


cached_field = functools.lru_cache(maxsize=64)(Field)
