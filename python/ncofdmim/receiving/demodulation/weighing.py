"""From the energies of tones to how likely each is to be on."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...config import Config
from ...kernel import accelerated
from .likelihoods import tone_llrs

# A symbol whose idle tones are this much louder than the median symbol's has been hit.
_HIT = 3


class Weighting(NamedTuple):
    """The constants of `weigh_tones`.

    Attributes:
        run: a carrier's floor is the mean of its least energy in so many symbols running.
        noise_over_floor: the least of three noise energies is a third of their mean, and a
            carrier's floor may exceed the median one by a little before it is distrusted.
        least_snr: of a tone, which keeps the scale finite where there is no signal.
        tolerated: interference of this share of a tone's energy halves a carrier's weight.
        loudest: an amplitude counts up to this many times an active tone's.
    """

    run: int = 3
    noise_over_floor: float = 4
    least_snr: float = 1e-3
    tolerated: float = 0.1
    loudest: float = 2.5


_WEIGHTING = Weighting()


def tone_metrics(config: Config, energies: Floats) -> Floats:
    """(bursts, symbols, N) from energies (bursts, antennas, symbols, N). See `weigh_tones`."""
    if energies.shape[1] > 1:  # Only true likelihoods tell how far each antenna counts.
        return tone_llrs(config, energies)
    return weigh_tones(energies[:, 0], config.active / config.cluster_size, *_WEIGHTING)


def symbol_weights(config: Config, energies: Floats) -> Floats | None:
    """(symbols,) less for those that something else was sent over, or None if none was.

    Args:
        energies: (antennas, symbols, N) of one burst.
    """
    clusters = np.sort(energies.reshape(*energies.shape[:2], config.clusters, -1), axis=3)
    idle = clusters[..., : -config.active].sum(axis=(2, 3), dtype=np.float64) + 1e-30
    excess = (idle / np.sort(idle, axis=1)[:, idle.shape[1] // 2, None]).min(axis=0)
    if not excess.max() > _HIT:
        return None
    return np.asarray(np.maximum(excess, 1) ** -1, np.float32)


@accelerated
def weigh_tones(
    energies: Floats,
    on_share: float,
    run: int,
    noise_over_floor: float,
    least_snr: float,
    tolerated: float,
    loudest: float,
) -> Floats:
    """Log-likelihoods (bursts, symbols, N) of being on, up to a common factor. See `Weighting`.

    In a steady channel that is nearly the amplitude, and max-log decoding needs no factor. A
    carrier that is never quiet holds interference, and counts less.
    """
    metrics = np.empty_like(energies)
    for energy, metric in zip(energies, metrics, strict=True):
        floor = np.zeros(energy.shape[1], np.float32)
        if runs := len(energy) // run:
            floor = energy[: run * runs].reshape(runs, run, -1).min(axis=1).mean(axis=0)
        noise = noise_over_floor * np.sort(floor)[floor.size // 2]
        on = max((energy.mean() - floor.mean()) / on_share, least_snr * noise, 1e-30)
        harmless = noise + tolerated * on
        weights = harmless / (harmless + np.maximum(floor - noise, 0))
        metric[:] = (np.minimum(np.sqrt(energy) * np.float32(on**-0.5), loudest) - 0.5) * weights
    return metrics
