"""From a burst at the link's rate to the samples that a radio or a file takes."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from ..arrays import Complexes, power
from ..waveform.resampling import Resampler, Shifter
from .placement import Placement

# Output samples that are made at once, which bounds the memory: 8 MiB.
_PIECE_SAMPLES = 1 << 20
# The peak is sought at up to this many points for each of the link's samples, which finds it.
_FINEST = Fraction(250)


def upconverted_length(samples: int, placement: Placement) -> int:
    return math.ceil(samples * placement.ratio)


def upconverted(burst: Complexes, placement: Placement) -> Iterator[Complexes]:
    """The reverse of a receiver's front end, in pieces (m,).

    The burst (n,) keeps its peak and its duration.
    """
    shifter = Shifter(placement.shift)
    for piece in [burst] if placement.ratio == 1 else _at_same_peak(burst, placement):
        if placement.shift:
            piece = shifter.push(piece[None])[0]
        yield np.asarray(1j * piece.conj() if placement.swap_iq else piece, np.complex64)


def _at_same_peak(burst: Complexes, placement: Placement) -> Iterator[Complexes]:
    """Interpolation finds higher peaks between the samples, so the result is scaled down."""
    first_pass: Iterable[Complexes] = _resampled(burst, placement, min(placement.ratio, _FINEST))
    second_pass: Iterable[Complexes] = _resampled(burst, placement, placement.ratio)
    if placement.ratio <= _FINEST and upconverted_length(burst.size, placement) <= _PIECE_SAMPLES:
        first_pass = second_pass = list(first_pass)
    peak_power = max(power(piece).max(initial=0) for piece in first_pass)
    gain = np.sqrt(power(burst).max() / peak_power) if peak_power else np.float32(1)
    return (gain * piece for piece in second_pass)


def _resampled(burst: Complexes, placement: Placement, ratio: Fraction) -> Iterator[Complexes]:
    resampler = Resampler(1 / ratio, placement.cutoff, placement.transition, antennas=1)
    padded = np.pad(burst, (0, resampler.lookahead + 1))[None]
    step = math.ceil(_PIECE_SAMPLES / ratio)
    missing = math.ceil(burst.size * ratio)
    for first in range(0, padded.size, step):
        piece = resampler.push(padded[:, first : first + step])[0, :missing]
        missing -= piece.size
        yield piece
