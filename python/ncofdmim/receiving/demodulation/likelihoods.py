"""The log-likelihood ratio (LLR) that a tone is on, given its energy and the levels there.

An idle tone holds Gaussian noise of power N0. An active tone also holds a Rician signal of power S,
of which the share f is scattered and the rest is steady. With A = (1 - f) S and V = N0 + f S, the
tone's energy E has the densities

    p(E | off) = exp(-E / N0) / N0
    p(E | on) = exp(-(E + A) / V) I0(2 sqrt(A E) / V) / V

A tone may also be hit by something that neither explains. That has a small probability e, and the
broad density g = 1 / (E + S + N0), so that

    LLR = log((p(E | on) + e g) / (p(E | off) + e g)).

This is the contaminated-Gaussian model of robust detection: a tone that is far too loud to be ours
gets an LLR of 0, which is an erasure. The antennas' LLRs add.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...config import Config
from ...kernel import accelerated

# The largest S / N0 that is believed, as a power ratio: 10 dB. The distortion of `flat` and
# Doppler's leakage grow with the signal, and are not Gaussian. At 15 dB, `fast` loses a fifth of
# its packets to an echo. Where under a tenth of the tones are on, there is less of both, and the
# limit is the tones in a cluster over those that are on.
_LARGEST_BELIEVED_SNR = 10


class Levels(NamedTuple):
    """The model's parameters, in the unit of the energies.

    Attributes:
        signal, noise: S and N0 (bursts, symbols, carriers) at one antenna.
        scattered: f (bursts,), from 0 in a steady channel to 1 in Rayleigh fading.
        outliers: e (bursts,).
    """

    signal: Floats
    noise: Floats
    scattered: Floats
    outliers: Floats


def tone_llrs(config: Config, energies: Floats, levels: Levels) -> Floats:
    """The LLRs of energies (bursts, symbols, carriers), in that shape."""
    return rician_llrs(
        energies, *levels, max(_LARGEST_BELIEVED_SNR, config.cluster_size / config.active)
    )


@accelerated
def rician_llrs(
    energies: Floats,
    signal: Floats,
    noise: Floats,
    scattered: Floats,
    outliers: Floats,
    largest_snr: float,
) -> Floats:
    """sqrt(4 + x^2) - 2 stands for log I0(x), and is within 0.2 of it up to x = 8."""
    share = scattered[:, None, None]
    noise = np.maximum(noise, signal / largest_snr)
    steady, variance = (1 - share) * signal, noise + share * signal
    log_bessel = np.sqrt(4 + 4 * (steady / variance) * (energies / variance)) - 2
    on = np.exp(log_bessel - (energies + steady) / variance) / variance
    off = np.exp(-energies / noise) / noise
    outlier = outliers[:, None, None] / (energies + signal + noise)
    return np.asarray(np.log((on + outlier) / (off + outlier)), np.float32)
