"""Follows a burst's frequency from symbol to symbol.

A cyclic prefix comes again one FFT length later, so the phase between the two is the frequency
offset in subcarrier spacings, less whole ones. The preamble has given those.
"""

import numpy as np
import scipy.fft

from ..arrays import AnyArray, Complexes, Doubles, Indices
from ..frames.layout import Layout
from ..kernel import accelerated
from .bursts import Bursts
from .tones import dc_offsets

# In subcarrier spacings a symbol. Faster than this, a window's own tones smear.
_FASTEST_DRIFT = 0.1
_DRIFT_STEPS_PER_BIN = 8
# Whatever is not linear is averaged until this much noise is left, in subcarrier spacings.
_NOISE_LEFT = 0.012
_SHORTEST_REACH, _LONGEST_REACH = 3, 256  # symbols on either side
# Standard deviations by which the track must leave the preamble's estimate, to be believed.
_SIGNIFICANT = 3
_FEWEST_SYMBOLS = 4


def tracked(layout: Layout, bursts: Bursts) -> Bursts:
    """With each window's own frequency. The same object if none differs from the preamble's."""
    size, symbols = layout.config.fft_len, bursts.windows.shape[1]
    length = layout.config.cp_len - layout.ramp
    if not length or symbols < _FEWEST_SYMBOLS:
        return bursts
    prefixes = bursts.windows + (layout.advance - length)
    rotations = np.exp(-2j * np.pi * size * bursts.frequencies) * sum(
        _evened(
            prefix_products(
                samples,
                bursts.spans,
                prefixes,
                dc_offsets(layout.config, samples, bursts.spans),
                length,
                size,
            )
        )
        for samples in bursts.samples
    )
    linear = _drift_rates(rotations)[:, None] * np.arange(symbols)
    level = rotations * np.exp(-2j * np.pi * linear)
    reach = _reaches(level)
    wander = _unwrapped_phase(_moving_sums(level, reach[:, None]))
    aligned = level * np.exp(-1j * wander)
    spacings = linear + wander / (2 * np.pi)

    scatter = np.square(aligned.imag).sum(axis=1) * np.maximum(symbols / (2 * reach + 1), 1)
    departure = np.square(2 * np.pi * spacings).mean(axis=1) * aligned.real.sum(axis=1) ** 2
    if not (believed := departure > _SIGNIFICANT**2 * scatter).any():
        return bursts
    return bursts._replace(frequencies=bursts.frequencies + believed[:, None] * spacings / size)


@accelerated
def prefix_products(
    samples: Complexes, spans: Indices, prefixes: Indices, dc: Complexes, length: int, lag: int
) -> Complexes:
    """(bursts, symbols) sums of x[n + lag] conj(x[n]) over `length` samples from each prefix.

    Each burst's DC is removed, and a sum that needs an unknown sample is 0. See `Bursts`.
    """
    places = prefixes[..., None] + np.arange(length)
    early, late = (
        np.append(samples, 0).take(places + shift, mode="clip") - dc[:, None, None]
        for shift in (0, lag)
    )
    is_known = prefixes + lag + length <= spans[:, 1:]
    return np.where(is_known, (late * early.conj()).sum(axis=2), 0).astype(np.complex64)


def _evened(products: Complexes) -> AnyArray:
    """Limited to the usual size, and that to 1: no click or loud antenna outvotes the rest."""
    sizes = np.abs(products.astype(np.complex128))
    middles = (sizes.shape[1] + (sizes == 0).sum(axis=1) - 1) // 2  # of the symbols that are known
    usual = np.sort(sizes, axis=1)[np.arange(len(sizes)), middles]
    return np.asarray(products / (np.maximum(usual[:, None], sizes) + 1e-300))


def _drift_rates(rotations: AnyArray) -> Doubles:
    """(bursts,) the spacings a symbol at which the prefixes' phases add up best."""
    length = 1 << (_DRIFT_STEPS_PER_BIN * rotations.shape[1]).bit_length()
    reach = int(_FASTEST_DRIFT * length)
    steps = np.arange(-reach, reach + 1)
    rates: Doubles = (
        steps[np.abs(scipy.fft.fft(rotations, length)[:, steps]).argmax(axis=1)] / length
    )
    return rates


def _reaches(rotations: AnyArray) -> Indices:
    """(bursts,) from how much of each phase differs from its neighbour's."""
    steady = np.abs((rotations[:, 1:] * rotations[:, :-1].conj()).sum(axis=1))
    total = np.square(np.abs(rotations[:, 1:])).sum(axis=1)
    noise = (total - steady) / (steady + 1e-9 * total + 1e-300)
    symbols = noise / (2 * (2 * np.pi * _NOISE_LEFT) ** 2)
    return np.asarray(np.clip(symbols / 2, _SHORTEST_REACH, _LONGEST_REACH), np.int64)


def _moving_sums(values: AnyArray, reaches: Indices) -> AnyArray:
    count = values.shape[1]
    totals = np.zeros((len(values), count + 1), values.dtype)
    np.cumsum(values, axis=1, out=totals[:, 1:])
    rows, index = np.arange(len(values))[:, None], np.arange(count)
    ends, firsts = np.minimum(index + reaches + 1, count), np.maximum(index - reaches, 0)
    return np.asarray(totals[rows, ends] - totals[rows, firsts])


def _unwrapped_phase(values: AnyArray) -> Doubles:
    steps = values.copy()
    steps[:, 1:] *= values[:, :-1].conj()
    return np.cumsum(np.angle(steps), axis=1)
