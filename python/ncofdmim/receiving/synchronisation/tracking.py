"""Follows a burst's frequency from symbol to symbol, by cyclic-prefix correlation.

A cyclic prefix comes again F samples later, where F is the FFT length. So in symbol t,

    r[t] = sum over the prefix's samples n of x[n + F] conj(x[n])

has an angle of 2 pi times the frequency offset in subcarrier spacings, less whole ones. The
preamble has given those. One r[t] is noisy, so the track is made of two smooth parts: a linear
drift, which is the peak of the periodogram of r, and a moving average of what remains. A track is
used only if it leaves the preamble's estimate by more than noise explains.
"""

import numpy as np
import scipy.fft

from ...arrays import AnyArray, Complexes, Doubles, Indices
from ...frames.layout import Layout
from ...kernel import accelerated
from ..bursts import Bursts
from ..demodulation.energies import dc_offsets

# In subcarrier spacings per symbol. Faster than this, a window's own tones smear.
_FASTEST_DRIFT = 0.1
# Zero padding of the periodogram. The drift then errs by under 1/16 spacing over the burst.
_DRIFT_STEPS_PER_BIN = 8
# In subcarrier spacings: the noise that the moving average may leave. Its leakage is -33 dB.
_NOISE_LEFT = 0.012
# Symbols on either side that are averaged: at least enough to outvote one bad symbol,
_SHORTEST_REACH = 3
# and at most so many that a slow wander is still followed.
_LONGEST_REACH = 256
# Standard deviations by which the track must leave the preamble's estimate, to be believed.
_SIGNIFICANT = 3
# Symbols that a slope and its scatter need.
_FEWEST_SYMBOLS = 4


def without_drift(layout: Layout, bursts: Bursts) -> Bursts | None:
    """With each window's own frequency, or None if none differs from the preamble's."""
    symbols = bursts.windows.shape[1]
    if layout.config.cp_len == layout.ramp or symbols < _FEWEST_SYMBOLS:
        return None
    correlations = _prefix_correlations(layout, bursts)
    linear = _drift_rates(correlations)[:, None] * np.arange(symbols)
    detrended = correlations * np.exp(-2j * np.pi * linear)
    reach = _reaches(detrended)
    wander = _unwrapped_phase(_moving_sums(detrended, reach[:, None]))
    spacings = linear + wander / (2 * np.pi)

    # With the track removed, the signal is in the real parts, and noise alone in the imaginary.
    aligned = detrended * np.exp(-1j * wander)
    free_values = np.maximum(symbols / (2 * reach + 1), 1)
    scatter = np.square(aligned.imag).sum(axis=1) * free_values
    departure = np.square(2 * np.pi * spacings).mean(axis=1) * aligned.real.sum(axis=1) ** 2
    is_believed = departure > _SIGNIFICANT**2 * scatter
    if not is_believed.any():
        return None
    corrections = is_believed[:, None] * spacings / layout.config.fft_len
    return bursts._replace(frequencies=bursts.frequencies + corrections)


def _prefix_correlations(layout: Layout, bursts: Bursts) -> AnyArray:
    """r (bursts, symbols), summed over the antennas, with the preamble's offset removed."""
    size, length = layout.config.fft_len, layout.config.cp_len - layout.ramp
    prefixes = bursts.windows + (layout.advance - length)
    each = []
    for samples in bursts.samples:
        dc = dc_offsets(layout.config, samples, bursts.spans)
        each.append(_limited(prefix_products(samples, bursts.spans, prefixes, dc, length, size)))
    return np.asarray(np.exp(-2j * np.pi * size * bursts.frequencies) * sum(each))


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


def _limited(products: Complexes) -> AnyArray:
    """Limited to the median size, and that to 1: no impulse or loud antenna outvotes the rest."""
    sizes = np.abs(products.astype(np.complex128))
    middles = (sizes.shape[1] + (sizes == 0).sum(axis=1) - 1) // 2  # of the symbols that are known
    medians = np.sort(sizes, axis=1)[np.arange(len(sizes)), middles]
    return np.asarray(products / (np.maximum(medians[:, None], sizes) + 1e-300))


def _drift_rates(correlations: AnyArray) -> Doubles:
    """(bursts,) the spacings per symbol at which the prefixes' phases add up best."""
    length = 1 << (_DRIFT_STEPS_PER_BIN * correlations.shape[1]).bit_length()
    reach = int(_FASTEST_DRIFT * length)
    steps = np.arange(-reach, reach + 1)
    rates: Doubles = (
        steps[np.abs(scipy.fft.fft(correlations, length)[:, steps]).argmax(axis=1)] / length
    )
    return rates


def _reaches(correlations: AnyArray) -> Indices:
    """(bursts,) the symbols to average on either side, from how much neighbouring r differ."""
    steady = np.abs((correlations[:, 1:] * correlations[:, :-1].conj()).sum(axis=1))
    total = np.square(np.abs(correlations[:, 1:])).sum(axis=1)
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
