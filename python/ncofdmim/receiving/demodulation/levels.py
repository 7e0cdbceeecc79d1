"""Learns a burst's signal and noise levels over time and frequency, from its tone energies alone.

The LLRs need the levels, and the levels need to know which tones are on. So the two are found in
turn, by expectation-maximisation (EM):

    p = the probability that each tone is on                 see `occupancy`
    N0 = the level of E, over the tones weighted by 1 - p    see `smoothing`
    S = the level of E - N0, over the tones weighted by p    see `smoothing`
    the LLRs, from the energies E, S and N0                  see `likelihoods`

Each antenna has its own levels, and all share p. A faded carrier, an interferer, a step in the gain
and a dead or jammed antenna then all count for as little as they should.

A strong burst in a clean channel needs none of that, so the receiver first tries `assumed_llrs`.
Where there is time, `two_path_llrs` goes on from the result with a closer model of S.
"""

import functools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...arrays import AnyArray, Floats
from ...config import Config
from .likelihoods import Levels, tone_llrs
from .occupancy import on_probabilities
from .smoothing import ALL, Scale, estimated_level
from .two_paths import two_path_level

_NOISE_SCALES = (
    Scale(symbols=1, carriers=ALL),  # impulses, keyed wideband interferers, steps in the gain
    Scale(symbols=ALL, carriers=1),  # steady narrowband interferers, coloured noise
    Scale(symbols=3, carriers=1),  # narrowband interferers that are keyed, hop or drift
)
_SIGNAL_SCALES = (
    Scale(symbols=1, carriers=ALL),  # flat fading, steps in the gain
    Scale(symbols=6, carriers=ALL),  # the same, where one symbol has too few tones to show it
    Scale(symbols=ALL, carriers=1),  # steady echoes
    Scale(symbols=4, carriers=6),  # long echoes that fade slowly, as on HF
    Scale(symbols=1, carriers=16),  # short echoes that fade quickly, as in a moving vehicle
)
# The factor by which the noise may fall at one scale: 40 dB, as between the bursts of a jammer.
_DEEPEST_NOISE_FALL = 1e-4
# The same for the signal: 15 dB. A fade is seldom known well enough to be called deeper.
_DEEPEST_SIGNAL_FALL = 0.03

# Rounds of EM. The second helps under echoes and interferers, and a third hardly does.
_ROUNDS = 2
# Further rounds with the model of two paths.
_TWO_PATH_ROUNDS = 2
# The scattered share that it is taken to leave. An estimate from a faint burst does worse.
_TWO_PATH_SCATTERED = 0.05
# EM starts from the LLRs c log(E), which need no level. This is c.
_FIRST_CONTRAST = 3
# The same where a cluster has one tone on, which must stand out among many more.
_FIRST_CONTRAST_OF_MFSK = 6
# The least scattered share of the signal. Up to this it costs nothing in a steady channel.
_LEAST_SCATTERED = 0.02
# A tone counts towards that share as if its relative error were at most the root of this.
_LARGEST_SQUARED_ERROR = 8
# The probability of an outlier in white noise. It limits LLRs to about 10. Ten times as much would
# cost 0.03 dB.
_FEWEST_OUTLIERS = 1e-4
# What is added to that, times the noise's unevenness. Real interference has heavy tails, and no
# level follows all of it. Found on recordings of crowded HF bands.
_OUTLIERS_OF_INTERFERENCE = 0.03
# The unevenness from which removing interference is worth 0.2 dB. White noise stays below it.
_UNEVEN = 0.05
# The energy of a tone, over the mean of active ones, that fading gives once in 3,000 tones.
_LOUDEST_TONE = 8

# What `assumed_llrs` takes for an active tone's S / N0, as a power ratio: 9 dB, which is about
# 3 dB above where decoding begins.
_ASSUMED_SNR = 8
# And for its scattered share, which forgives some fading.
_ASSUMED_SCATTERED = 0.3
# What `faint_llrs` takes for S / (S + N0). The faintest header that can be read has about that.
_FAINT_SHARE = 0.6


class Demodulated(NamedTuple):
    """The outcome of EM.

    Attributes:
        llrs: (bursts, symbols, carriers).
        is_interfered: (bursts,) whether there may be interference that is worth removing.
    """

    llrs: Floats
    is_interfered: AnyArray


def assumed_llrs(config: Config, energies: Floats) -> Floats:
    """(bursts, symbols, carriers), as if each burst's levels were steady and its SNR were good.

    Args:
        energies: (bursts, antennas, symbols, carriers).
    """
    bursts, _, *cells = energies.shape
    noise = 1 / (1 + _ASSUMED_SNR * config.active / config.cluster_size)
    levels = Levels(
        signal=np.full((bursts, *cells), _ASSUMED_SNR * noise, np.float32),
        noise=np.full((bursts, *cells), noise, np.float32),
        scattered=np.full(bursts, _ASSUMED_SCATTERED, np.float32),
        outliers=np.full(bursts, _FEWEST_OUTLIERS, np.float32),
    )
    return _sum(tone_llrs(config, antenna, levels) for antenna in _normalised(energies))


def faint_llrs(energies: Floats) -> Floats:
    """The same for Rayleigh tones so faint that the mean energy is N0, less a constant."""
    return _sum(_FAINT_SHARE * np.minimum(each, _LOUDEST_TONE) for each in _normalised(energies))


def learnt_llrs(
    config: Config, energies: Floats, is_heard: Floats, gains: Floats | None = None
) -> Demodulated:
    """Run EM on energies (bursts, antennas, symbols, carriers).

    Args:
        is_heard: (bursts, antennas) 1 for those that heard the preamble, and otherwise 0. EM starts
            from these, since a jammer at another could pass for a signal.
        gains: shaped as the energies, the power gain that a whitening filter gave each tone. S
            starts with that shape, which a few active tones could never show.
    """
    antennas = _normalised(energies)
    shapes = np.ones_like(antennas) if gains is None else gains.swapaxes(0, 1)
    contrast = _FIRST_CONTRAST if config.active > 1 else _FIRST_CONTRAST_OF_MFSK
    llrs = contrast * np.log(_sum(antennas * is_heard.T[..., None, None]))
    unevenness = np.zeros((len(antennas), len(energies)), np.float32)
    for _ in range(_ROUNDS):
        probabilities, each = on_probabilities(config, llrs), []
        for index, (antenna, shape) in enumerate(zip(antennas, shapes, strict=True)):
            levels, unevenness[index] = _levels(config, antenna, probabilities, shape)
            each.append(tone_llrs(config, antenna, levels))
        llrs = _sum(each)
    # Among few symbols, a narrowband interferer passes for signal, and leaves the noise even.
    is_too_loud = antennas.max(axis=(2, 3)) > _LOUDEST_TONE * config.cluster_size / config.active
    return Demodulated(llrs, ((unevenness > _UNEVEN) | is_too_loud).any(axis=0))


def two_path_llrs(config: Config, energies: Floats, llrs: Floats) -> Floats:
    """More rounds of EM, from the LLRs that `learnt_llrs` gave for one burst's energies."""
    antennas = _normalised(energies)
    signals: dict[int, Floats] = {}
    scattered = np.full(1, _TWO_PATH_SCATTERED, np.float32)
    for _ in range(_TWO_PATH_ROUNDS):
        probabilities, each = on_probabilities(config, llrs), []
        for index, antenna in enumerate(antennas):
            levels, _ = _levels(config, antenna, probabilities, np.ones_like(antenna))
            before = signals.get(index, levels.signal)
            cells = (antenna[0], probabilities[0], before[0], levels.noise[0])
            signals[index] = signal = two_path_level(config, *cells)[None]
            levels = levels._replace(signal=signal, scattered=scattered)
            each.append(tone_llrs(config, antenna, levels))
        llrs = _sum(each)
    return llrs


def _normalised(energies: Floats) -> Floats:
    """(antennas, bursts, symbols, carriers), with a mean of 1 in each burst and with no zeros."""
    means = energies.reshape(*energies.shape[:2], -1).mean(axis=2)[..., None, None]
    scaled = energies * (1 / (means + np.float32(1e-36)))
    scaled += np.float32(1e-9)
    return np.asarray(scaled.swapaxes(0, 1))


def _sum(each_antenna: Iterable[Floats]) -> Floats:
    """Unlike `sum`, it copies nothing where there is one antenna."""
    return functools.reduce(np.add, each_antenna)


def _levels(
    config: Config, energies: Floats, probabilities: Floats, shape: Floats
) -> tuple[Levels, Floats]:
    """The maximisation step, for one antenna (bursts, symbols, carriers), and the unevenness.

    That is 1 less the harmonic over the arithmetic mean of N0. It is 0 in white noise, and nears 1
    under strong interference.
    """
    noise = estimated_level(
        config,
        energies,
        probabilities=1 - probabilities,
        background=np.zeros_like(energies),
        shape=np.ones_like(energies),
        scales=_NOISE_SCALES,
        deepest_fall=_DEEPEST_NOISE_FALL,
    )
    signal = estimated_level(
        config,
        energies,
        probabilities=probabilities,
        background=noise,
        shape=shape,
        scales=_SIGNAL_SCALES,
        deepest_fall=_DEEPEST_SIGNAL_FALL,
    )
    flat = noise.reshape(len(noise), -1)
    unevenness = np.maximum(1 - 1 / (flat.mean(axis=1) * (1 / flat).mean(axis=1)), 0)
    scattered = _scattered_share(energies, probabilities, signal, noise)
    outliers = _FEWEST_OUTLIERS + _OUTLIERS_OF_INTERFERENCE * unevenness
    return Levels(signal, noise, scattered, outliers), unevenness


def _scattered_share(
    energies: Floats, probabilities: Floats, signal: Floats, noise: Floats
) -> Floats:
    """f (bursts,), from what varies in the active tones beyond what the levels explain.

    With T = S + N0 and s = S / T, an active tone's energy has the variance T^2 - (1 - f)^2 S^2. So
    the mean of 1 - (E / T - 1)^2 is (1 - f)^2 s^2, which is fitted by least squares.
    """
    inverse = 1 / (signal + noise)
    errors = np.minimum(np.square(energies * inverse - 1), _LARGEST_SQUARED_ERROR)
    shares = np.square(signal * inverse)
    weights = (probabilities * shares).reshape(len(energies), -1)
    fitted = np.einsum("rt,rt->r", weights, 1 - errors.reshape(weights.shape))
    scale = np.einsum("rt,rt->r", weights, shares.reshape(weights.shape)) + np.float32(1e-30)
    return np.asarray(np.maximum(1 - np.sqrt(np.maximum(fitted / scale, 0)), _LEAST_SCATTERED))
