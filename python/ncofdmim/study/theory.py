"""Error rates from theory."""

import math

import numpy as np
import scipy.special

from ..config import Config

_POINTS = 4000


def strongest_error_rate(config: Config, snr_db: float, channel: str, antennas: int = 1) -> float:
    """The probability that a cluster's K strongest tones are not the K that were sent.

    `snr_db` is the mean SNR g of an active tone at one antenna. For Rayleigh tones and one
    antenna this is 1 - prod_{j=1..L-K} j / (j + K / (1 + g)). Otherwise it is an integral over
    the strongest idle tone's energy.
    """
    snr, active, idle = 10 ** (snr_db / 10), config.active, config.cluster_size - config.active
    if channel == "rayleigh" and antennas == 1:
        return -math.expm1(-sum(math.log1p(active / (1 + snr) / j) for j in range(1, idle + 1)))
    step = (60 + 3 * antennas) / _POINTS
    energy = (np.arange(_POINTS) + 0.5) * step
    density = np.exp((antennas - 1) * np.log(energy) - energy - math.lgamma(antennas))
    strongest_idle = idle * density * scipy.special.gammainc(antennas, energy) ** (idle - 1)
    if channel == "rayleigh":
        weaker = scipy.special.gammainc(antennas, energy / (1 + snr))
    else:
        weaker = scipy.special.chndtr(2 * energy, 2 * antennas, 2 * antennas * snr)
    any_weaker = -np.expm1(active * np.log1p(-np.minimum(weaker, 1 - 1e-16)))
    return float((strongest_idle * any_weaker).sum() * step)
