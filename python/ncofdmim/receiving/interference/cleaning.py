"""Takes DC, neighbours, narrow interferers and clicks out of a stretch of samples.

Whatever is far louder than the band's usual bin in a short-time spectrum is narrow, and whatever
is then far louder than the usual sample is a click. Both are judged against the samples
themselves, so no level matters, and an interferer may drift or be keyed. Cleaning can harm a
signal that needs none, so the receiver tries it only beside the samples as they came.
"""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft

from ...arrays import AnyArray, Bins, Complexes, Floats, power
from ...config import Config
from ...frames.preamble import preamble_of
from ...kernel import accelerated
from ..bursts import Bursts
from ..tapers import blackman_harris

# Noise passes 3.5 times its median magnitude once in 5,000 samples.
_CLICK = 3.5**2
# Before the narrow part is out, a hole in it does harm, and its own swings are wide.
_SURE_CLICK = 60
# A stretch is worth cleaning once its clicks hold this share of its energy.
_CLICK_SHARE = 0.05
_LEVEL_SAMPLES = 512  # enough for a median
_MANY_CLICKS = 0.002  # of the samples: ten times what noise gives
# What lasts half of such a block is not a click. Every so many samples give its median.
_LOCAL_BLOCK, _LOCAL_STEP = 128, 9
_FADING_PEAK = 6  # how far fading lifts a tone above its usual power
_PREDICTOR_ORDER = 24


class Excision(NamedTuple):
    """The constants of `narrow_part`.

    Attributes:
        overlap: frames that cover each sample, which the window needs in order to add up evenly.
        quantile: the usual bin. Our own tones reach down to it, and several interferers do not.
        ratio: our own tones stay within this of it, and so does noise.
        guard: bins that go too, on either side: the rest of the window's main lobe.
    """

    overlap: int = 4
    quantile: float = 0.8
    ratio: float = 16
    guard: int = 2


_EXCISION, _FIRST_LOOK = Excision(), Excision(overlap=1)


def cleaned_burst(link: Config, burst: Bursts, own_tone: float = 0.0) -> Bursts | None:
    """One burst from `Bursts.only` after `clean`, or None if that found nothing."""
    samples = clean(link, burst.samples, own_tone)
    return None if samples is None else burst._replace(samples=samples)


def clean(link: Config, samples: Complexes, own_tone: float = 0.0) -> Complexes | None:
    """A cleaned copy of samples (antennas, n), or None if they hold nothing to remove.

    Args:
        own_tone: the mean power of our lone tone, which must stay.
    """
    results = [_clean_antenna(link, antenna, own_tone) for antenna in samples]
    if all(result is None for result in results):
        return None
    return np.array([a if b is None else b for a, b in zip(samples, results, strict=True)])


def _clean_antenna(link: Config, samples: Complexes, own_tone: float) -> Complexes | None:
    window, band = _frame_of(link)
    if samples.size < window.size:
        return None
    least = _FADING_PEAK * own_tone * float(window.sum()) ** 2

    def narrow(signal: Complexes, excision: Excision = _EXCISION) -> Complexes:
        return narrow_part(signal, window, band, least, *excision)

    powers = power(samples)
    inner = np.where(powers > _SURE_CLICK * _local_levels(powers), 0, samples)
    if not narrow(inner, _FIRST_LOOK).view(np.float32).any():
        is_click = _clicks(powers)
        if not powers[is_click].sum() > _CLICK_SHARE * powers.sum():
            return None
        return np.where(is_click, 0, samples)

    own = slice(window.size, window.size + samples.size)
    extended = _extended(inner, window.size)
    interference = narrow(extended)[own]
    rest = samples - interference
    if (is_click := _clicks(power(rest))).sum() > _MANY_CLICKS * samples.size:
        # A click, or the hole that it left in an interferer, has spoilt the first estimate.
        extended[own] = np.where(is_click, interference, samples)
        rest = samples - narrow(extended)[own]
        is_click = _clicks(power(rest))
    rest[is_click] = 0
    return rest


@functools.lru_cache(maxsize=16)
def _frame_of(link: Config) -> tuple[Floats, Bins]:
    """The window, two symbols long, and its bins on the preamble's tones."""
    finer, preamble = 4, preamble_of(link)
    size = finer * preamble.period
    return blackman_harris(size), (finer * preamble.tones % size).astype(np.int32)


def _clicks(powers: Floats) -> AnyArray:
    some = powers[:: max(powers.size // _LEVEL_SAMPLES, 1) | 1]
    return np.asarray(powers > _CLICK * np.partition(some, some.size // 2)[some.size // 2])


def _local_levels(powers: Floats) -> Floats:
    """(n,) the median power around each sample: a keyed interferer is no click."""
    blocks = np.resize(powers, (-(-powers.size // _LOCAL_BLOCK), _LOCAL_BLOCK))
    blocks[-1] = powers[-_LOCAL_BLOCK:]
    some = np.sort(blocks[:, ::_LOCAL_STEP], axis=1)
    levels = some[:, some.shape[1] // 2]
    levels[1:] = np.maximum(levels[1:], levels[:-1])
    levels[:-1] = np.maximum(levels[:-1], levels[1:])
    return np.repeat(levels, _LOCAL_BLOCK)[: powers.size]


def _extended(samples: Complexes, margin: int) -> Complexes:
    """With `margin` predicted samples at either end: a cut through an interferer is a click."""
    before = predict(samples[:margin][::-1], _PREDICTOR_ORDER, margin)[::-1]
    return np.concatenate((before, samples, predict(samples[-margin:], _PREDICTOR_ORDER, margin)))


@accelerated
def predict(samples: Complexes, order: int, count: int) -> Complexes:
    """The `count` samples that follow, by Burg's linear predictor, which cannot blow up."""
    forward = backward = samples.astype(np.complex128)
    taps = np.ones(1, np.complex128)
    for _ in range(order := min(order, samples.size // 2)):
        forward, backward = forward[1:], backward[:-1]
        energy = np.vdot(forward, forward).real + np.vdot(backward, backward).real + 1e-300
        reflection = -2 * np.vdot(backward, forward) / energy
        forward, backward = forward + reflection * backward, backward + reflection.conj() * forward
        taps = np.append(taps, 0) + reflection * np.append(taps, 0)[::-1].conj()
    signal = np.concatenate((samples[samples.size - order :], np.zeros(count)))
    for index in range(count):
        signal[order + index] = -taps[:0:-1] @ signal[index : order + index]
    return np.asarray(signal[order:], np.complex64)


@accelerated
def narrow_part(
    samples: Complexes,
    window: Floats,
    band: Bins,
    least: float,
    overlap: int,
    quantile: float,
    ratio: float,
    guard: int,
) -> Complexes:
    """(n,) the part of the samples in loud bins of their short-time spectra. See `Excision`.

    No bin below the power `least` is loud. Within a window's length of the ends it fades out.
    """
    size, hop = window.size, window.size // overlap
    starts = np.arange(0, samples.size - size + 1, hop)
    spectra = scipy.fft.fft(samples[starts[:, None] + np.arange(size)] * window)
    powers = power(spectra)
    usual = np.sort(powers.take(band, axis=1), axis=1)[:, int(quantile * band.size), None]
    is_loud = powers > np.maximum(ratio * usual, least)
    taken = np.any([np.roll(is_loud, shift, axis=1) for shift in range(-guard, guard + 1)], axis=0)
    # Only the analysis is windowed: that window's copies, one hop apart, add up to a constant.
    frames = scipy.fft.ifft(spectra * taken) * (hop / window.sum())
    part = np.zeros(samples.size, np.complex64)
    for start, frame in zip(starts, frames, strict=True):
        part[start : start + size] += frame
    return part
