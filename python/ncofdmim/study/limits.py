"""The least packet loss that any code could have in a mode's clusters, under energy detection.

This is the normal approximation of Polyanskiy, Poor and Verdu (2010), in a steady channel with
ideal timing. The capacity and dispersion of one cluster come from seeded random trials.
"""

import math

import numpy as np
import scipy.optimize
import scipy.special

from ..config import Config
from ..frames.header import CHECK_SIZE, Header
from ..frames.layout import layout_of
from ..frames.modes import BY_NAME
from ..waveform.codebook import pattern_table
from .channels import gaussian

_SCORES = 1 << 22  # trials times patterns
_FEWEST_TRIALS, _MOST_TRIALS = 256, 40_000
_SNR_RANGE_DB = (-45, 25)


def cluster_information(config: Config, tone_snr: float) -> tuple[float, float]:
    """The mean and the variance of the information density of one cluster, in bits."""
    rng, patterns = np.random.default_rng(0), pattern_table(config)
    trials = min(max(_SCORES // len(patterns), _FEWEST_TRIALS), _MOST_TRIALS)
    rows, sent = np.arange(trials), rng.integers(len(patterns), size=trials)
    tones = gaussian(rng, (trials, config.cluster_size))
    tones[rows[:, None], patterns[sent]] += math.sqrt(tone_snr)
    argument = 2 * math.sqrt(tone_snr) * np.abs(tones)
    scores = (np.log(scipy.special.i0e(argument)) + argument)[:, patterns].sum(axis=2)
    nats = scores[rows, sent] - scipy.special.logsumexp(scores, axis=1) + math.log(len(patterns))
    return float(nats.mean()) / math.log(2), float(nats.var()) / math.log(2) ** 2


def _margin(config: Config, mode: str, size: int, snr_db: float) -> float:
    """Standard deviations by which the payload's symbols can carry more than they must."""
    row = BY_NAME[mode]
    field = layout_of(config, row.framing).payload_field(Header(size, row))
    own, bits = field.config, 8 * (size + CHECK_SIZE)
    mean, variance = cluster_information(own, 10 ** (snr_db / 10) * own.fft_len / own.num_active)
    uses = field.symbols * own.clusters
    return (uses * mean - bits + math.log2(uses) / 2) / math.sqrt(uses * variance + 1e-12)


def least_loss(config: Config, mode: str, size: int, snr_db: float) -> float:
    """For packets of `size` bytes, at a mean power `snr_db` over the noise in the sample rate."""
    return float(scipy.special.ndtr(-_margin(config, mode, size, snr_db)))


def least_snr_db(config: Config, mode: str, size: int, loss: float = 0.1) -> float:
    """The mean SNR at which `least_loss` is `loss`."""
    wanted = -float(scipy.special.ndtri(loss))
    return float(
        scipy.optimize.bisect(
            lambda snr_db: _margin(config, mode, size, snr_db) - wanted, *_SNR_RANGE_DB, xtol=0.01
        )
    )
