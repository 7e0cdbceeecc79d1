"""From a burst at the link's rate to the samples that a radio or a file takes."""

import math

import numpy as np

from ..arrays import Complexes, power
from ..checks import InputError
from ..waveform.resampling import Resampler, Shifter
from .placement import Placement

_MOST_SAMPLES = 1 << 27  # a gibibyte


def upconverted(burst: Complexes, placement: Placement) -> Complexes:
    """The reverse of a receiver's front end. The burst (n,) keeps its peak and its duration."""
    ratio, samples = placement.ratio, burst[None]
    if ratio != 1:
        if (length := math.ceil(burst.size * ratio)) > _MOST_SAMPLES:
            raise InputError(
                f"a burst at this rate is over the limit of {_MOST_SAMPLES:,} samples: lower "
                "--packet-size or --sample-rate"
            )
        resampler = Resampler(1 / ratio, placement.cutoff, placement.transition, antennas=1)
        samples = resampler.push(np.pad(samples, ((0, 0), (0, resampler.lookahead + 1))))[
            :, :length
        ]
        samples *= np.sqrt(power(burst).max() / power(samples[0]).max())
    if placement.shift:
        samples = Shifter(placement.shift).push(samples)
    return np.asarray(1j * samples[0].conj() if placement.swap_iq else samples[0], np.complex64)
