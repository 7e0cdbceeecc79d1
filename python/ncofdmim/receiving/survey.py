"""Whether anything stands above the noise floor, and where: energy detection on periodograms.

P[t, k] is the power in bin k of the Hann-windowed snippet t. A radio's noise floor is Gaussian and
steady, but not flat: it has a spike at DC, and falls off at the edges. Three tests see past that.

1. Bursts: some snippets are louder than the rest, once each bin is divided by its own mean.
2. A steady signal: the mean spectrum stands above the floor of the middle of the band.
3. One that hides the floor: the spectral kurtosis, mean(P^2) / mean(P)^2 over t, is not noise's 2.

The place of the excess power e[k] comes from its circular moment, which for a flat band of centre c
and width w, in cycles per sample, is

    sum(e[k] exp(2 pi j k / K)) / sum(e[k]) = sinc(w) exp(2 pi j c)
"""

import cmath
import math
from typing import Literal, NamedTuple

import numpy as np
import scipy.fft

from ..arrays import AnyArray, Complexes, Floats, median, power

# Samples in a snippet. Its bins then match the subcarriers of `Config.radio()`.
SNIPPET = 256
# With fewer snippets, noise would pass the tests.
FEWEST_SNIPPETS = 16

_FREQUENCIES = np.fft.fftfreq(SNIPPET, 1.0)
_PHASORS = np.exp(2j * np.pi * _FREQUENCIES)
_HANN = np.hanning(SNIPPET + 1)[:-1].astype(np.complex64)
# The window spreads DC over three bins, and a wandering one takes one more on each side.
_IS_BESIDE_DC = (np.abs(_FREQUENCIES) > 2 / SNIPPET).astype(np.float32)
# The bins that a radio's anti-alias filter leaves flat: the middle 70 %.
_PASSBAND = np.flatnonzero((np.abs(_FREQUENCIES) < 0.35) & (_IS_BESIDE_DC > 0))
# The floor is the bin of this rank among them, so a signal may cover 85 % of them.
_FLOOR_RANK = _PASSBAND.size * 15 // 100
# Power 90 dB below the strongest bin is rounding, in samples that have no noise.
_ROUNDING = 1e-9
# A burst's snippet over the quietest. In noise the loudest stays below 1.8.
_BURST_RATIO = 2.2
# The net power that a burst adds, over all that it adds to bins or takes from them.
_ADDED_SHARE = 0.7
# A signal's bin is 1 + this / sqrt(snippets) times the floor: 4.7 dB with 32. Noise passes that in
# about one bin in a million.
_STEADY_MARGIN = 11
# How far the typical kurtosis may be from noise's: five standard deviations, over half of the bins.
_KURTOSIS_MARGIN = 0.25
# The bins that a few carriers fill.
_NARROW_BINS = 12
# Beyond those bins, the window leaks less than this share of a carrier's peak.
_LEAKAGE = 1e-3
# In cycles per sample. A radio's own filter is centred at least so well.
_CENTRED = 0.03
# In cycles per sample. A wider band has too small a moment to give its centre.
_WIDEST_PLACED = 0.85
_WIDTHS = np.linspace(1, 0, 101)
_MOMENTS = np.sinc(_WIDTHS)

# It comes and goes; it stays; it is one or a few carriers; or it cannot be told from the noise that
# a radio's filter passes.
SignalKind = Literal["bursts", "steady", "narrow", "noise_like"]
# Those that a radio shows with nothing on the air.
BACKGROUND_KINDS = ("narrow", "noise_like")


class Signal(NamedTuple):
    """Its `centre`, if that can be told, and its `width` are in cycles per sample."""

    kind: SignalKind
    centre: float | None
    width: float


def survey(snippets: Complexes) -> Signal | None:
    """The most notable thing in snippets (count, SNIPPET) of about unit power, if there is any."""
    count = len(snippets)
    if count < FEWEST_SNIPPETS:
        return None
    powers = power(scipy.fft.fft(snippets * _HANN, overwrite_x=True))
    spectrum = powers.sum(axis=0) / np.float32(count)
    spectrum += _ROUNDING * spectrum.max() + np.float32(1e-15)
    whitened = powers * (_IS_BESIDE_DC / spectrum)
    return _bursts(powers, whitened) or _steady(spectrum, whitened)


def _bursts(powers: Floats, whitened: Floats) -> Signal | None:
    """Test 1."""
    loudness = whitened.sum(axis=1) + 1  # The 1 keeps rounding from passing for a burst.
    is_loud = loudness > _BURST_RATIO * loudness.min()
    if not is_loud.any():
        return None
    excess = (powers[is_loud].mean(axis=0) - powers[~is_loud].mean(axis=0)) * _IS_BESIDE_DC
    # An unbroken signal of few tones has loud snippets too, but they only move its power about.
    is_added = excess.sum() > _ADDED_SHARE * np.abs(excess).sum()
    return Signal("bursts", *_place(excess)) if is_added else None


def _steady(spectrum: Floats, whitened: Floats) -> Signal | None:
    """Tests 2 and 3."""
    count = len(whitened)
    floor = np.partition(spectrum[_PASSBAND], _FLOOR_RANK)[_FLOOR_RANK]
    is_above = spectrum * _IS_BESIDE_DC > floor * (1 + _STEADY_MARGIN / math.sqrt(count))
    # Each bin's kurtosis, less the mean of that estimate in noise.
    kurtosis = np.einsum("tk,tk->k", whitened, whitened) / count - 2 * count / (count + 1)
    at_floor = _PASSBAND[~is_above[_PASSBAND]]
    if median(kurtosis[at_floor]) > _KURTOSIS_MARGIN:  # That floor is no noise.
        return Signal("steady", *_place(np.minimum(spectrum, median(spectrum[_PASSBAND]))))
    if not is_above.any():
        return None

    excess = (spectrum - floor) * is_above
    peak, beyond_carriers = excess.max(), np.sort(excess)[-_NARROW_BINS - 1]
    if beyond_carriers < _LEAKAGE * peak:
        width = np.count_nonzero(excess > peak / 2) / SNIPPET
        return Signal("narrow", float(_FREQUENCIES[excess.argmax()]), width)
    # Levelled, so that neither a spur nor the tones that a codebook favours pull the centre.
    typical = excess[excess > beyond_carriers / 10]
    centre, width = _place(np.minimum(excess, median(typical)))
    is_gaussian = abs(kurtosis[is_above].mean()) < _KURTOSIS_MARGIN
    is_noise_like = is_gaussian and abs(centre or 0) < _CENTRED
    return Signal("noise_like" if is_noise_like else "steady", centre, width)


def _place(excess: AnyArray) -> tuple[float | None, float]:
    """The centre and the width of the flat band that has the moment of `excess` (SNIPPET,)."""
    moment = complex((excess * _PHASORS).sum() / excess.sum())
    width = float(np.interp(abs(moment), _MOMENTS, _WIDTHS))
    return cmath.phase(moment) / (2 * math.pi) if width < _WIDEST_PLACED else None, width
