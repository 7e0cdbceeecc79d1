"""Finds the error of a long burst's sample clock, by a blind search.

With a clock error e, the FFT window that was sent at sample n arrives at n (1 + e). A window that
straddles two symbols leaks energy from the active tones to the idle ones. So over some symbols
spread through the burst, the right e has the largest

    sum over symbols of (the energy of each cluster's K strongest tones) / (all the energy).

Each symbol has one vote, so that no impulse outvotes the rest. The sum is level for as long as the
windows stay within the cyclic prefix, so it is smoothed over e to find the middle of that plateau.
An error is believed only if its votes beat those for no error by more than chance.
"""

import math

import numpy as np

from ...arrays import Floats, Indices
from ...config import Config
from ...frames.layout import Layout
from ..bursts import gather
from ..demodulation.energies import tone_energies
from ..history import History
from ..interference.removal import without_interference
from .detector import Sync

# Between the two ends' sample clocks. Two sound cards are often nearly so far apart.
MAX_CLOCK_ERROR = 300e-6

# Active tones that the search looks at: those of 48 symbols of `Config.radio()`.
_PROBED_TONES = 1152
# The symbols that it looks at are enough to outlast a fade,
_FEWEST_PROBED = 48
# and few enough to bound its time.
_MOST_PROBED = 256
# The share of the burst before the first of them. Too little has slipped there to tell.
_SKIPPED = 1 / 3
# Errors that it tries on either side of zero, which bounds its time and memory.
_MOST_STEPS = 96
# The lead that an error needs over none, in standard deviations. One with less does little harm.
_SIGNIFICANT = 1.5
# The share of a window that may overlap the next symbol. It leaks about -12 dB.
_HARMLESS_OVERLAP = 1 / 32


def timing_tolerance(layout: Layout) -> int:
    """The samples by which a window may be off before it leaves its symbol."""
    return max(layout.advance, int(layout.config.fft_len * _HARMLESS_OVERLAP), 1)


def most_slip(layout: Layout, symbols: int) -> int:
    """The samples by which the end of a burst may be early or late."""
    return math.ceil(MAX_CLOCK_ERROR * layout.burst_length(symbols))


def stretched(windows: Indices, clock_error: float) -> Indices:
    return np.round(windows * (1 + clock_error)).astype(np.int64) if clock_error else windows


def clock_error(
    history: History, layout: Layout, config: Config, sync: Sync, *, symbols: int, known_until: int
) -> float:
    """e, from the samples before `known_until`. `config` has the clusters of the payload."""
    count = min(max(_PROBED_TONES // config.num_active, _FEWEST_PROBED), _MOST_PROBED)
    probed = np.unique(np.linspace(_SKIPPED * symbols, symbols - 1, count).astype(np.int64))
    nominal = layout.windows(symbols)[probed]
    steps = min(math.ceil(most_slip(layout, symbols) / timing_tolerance(layout)), _MOST_STEPS)
    # One more on either side, for the smoothing.
    errors = np.arange(-steps - 1, steps + 2) * (MAX_CLOCK_ERROR / steps)
    windows = np.concatenate([stretched(nominal, float(error)) for error in errors])

    burst = gather(history, [sync.start], [known_until], windows[None], [sync.frequency])
    votes = np.zeros((errors.size, probed.size))
    for antenna in sync.antennas:
        samples = burst.samples[antenna : antenna + 1]
        if sync.is_interfered and (
            cleaned := without_interference(layout.link, samples, sync.own_signal)
        ):
            samples = cleaned.samples
        energies = tone_energies(config, burst._replace(samples=samples))[0, 0]
        votes += _strongest_share(config, energies).reshape(votes.shape)

    best = 1 + np.convolve(votes.sum(axis=1), [1, 2, 1], "valid").argmax()
    leads = votes[best] - votes[errors.size // 2]
    return float(errors[best]) if leads.sum() > _SIGNIFICANT * np.linalg.norm(leads) else 0.0


def _strongest_share(config: Config, energies: Floats) -> Floats:
    """(windows,) from energies (windows, N)."""
    clusters = energies.reshape(len(energies), config.clusters, config.cluster_size)
    if config.active == 1:  # many times quicker than sorting
        strongest = clusters.max(axis=2).sum(axis=1)
    else:
        strongest = np.sort(clusters)[..., -config.active :].sum(axis=(1, 2))
    return np.asarray(strongest / (energies.sum(axis=1) + np.float32(1e-30)))
