"""From bursts' samples to the energies of their tones."""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft

from ...arrays import AnyArray, Bins, Bits, Complexes, Doubles, Floats, Indices, power
from ...config import Config
from ...kernel import accelerated
from ..bursts import Bursts

_MAX_SNR = 1e8
# The mean of a burst is DC if it explains this share of its blocks' means. Otherwise it comes
# from a carrier that lands on DC now and then.
_DC_SHARE = 0.6


def tone_energies(config: Config, bursts: Bursts) -> Floats:
    """(bursts, antennas, symbols, N), without DC."""
    size, energies = config.fft_len, []
    for samples in bursts.samples:
        dc = dc_offsets(config, samples, bursts.spans)
        place = (samples, bursts.spans, bursts.windows, bursts.frequencies, dc)
        if size & (size - 1):
            spectra = scipy.fft.fft(cut_windows(*place, size), overwrite_x=True)
            energies.append(power(spectra).take(_bins(config), axis=2))
        else:
            energies.append(window_energies(*place, size, _bins(config)))
    return energies[0][:, None] if len(energies) == 1 else np.stack(energies, axis=1)


def dc_offsets(config: Config, samples: Complexes, spans: Indices) -> Complexes:
    """(bursts,) of one antenna's samples."""
    return steady_means(samples, spans, config.fft_len, _DC_SHARE)


@functools.lru_cache(maxsize=16)
def _bins(config: Config) -> Bins:
    return (config.carriers % config.fft_len).astype(np.int32)


@accelerated
def steady_means(samples: Complexes, spans: Indices, size: int, share: float) -> Complexes:
    """(n,) each span's (n, 2) mean, or 0 unless that is `share` of its blocks' means' power."""
    found = np.zeros(len(spans), np.complex64)
    for index, (first, end) in enumerate(spans):
        means = samples[first : end - (end - first) % size].reshape(-1, size).mean(axis=1)
        if abs(complex(means.sum())) ** 2 > share * means.size * float(power(means).sum()):
            found[index] = means.mean()
    return found


@accelerated
def cut_windows(
    samples: Complexes,
    spans: Indices,
    windows: Indices,
    frequencies: Doubles,
    dc: Complexes,
    size: int,
) -> Complexes:
    """(bursts, symbols, size) less each burst's DC and each window's offset. See `Bursts`.

    Unknown samples are zeros. Each window is unwound from a phase of 0.
    """
    places = windows[..., None] + np.arange(size)
    known = np.append(samples, 0).take(places, mode="clip") - dc[:, None, None]
    unwinding = np.exp(-2j * np.pi * frequencies[..., None] * np.arange(size))
    return np.where(places < spans[:, 1:, None], known * unwinding, 0).astype(np.complex64)


@accelerated
def window_energies(
    samples: Complexes,
    spans: Indices,
    windows: Indices,
    frequencies: Doubles,
    dc: Complexes,
    size: int,
    bins: Bins,
) -> Floats:
    """(bursts, symbols, N) in those bins of `cut_windows`' FFTs. `size` is a power of two."""
    spectra = scipy.fft.fft(cut_windows(samples, spans, windows, frequencies, dc, size))
    return power(spectra).take(bins, axis=2)


class Levels(NamedTuple):
    """(bursts,) mean powers: of the signal alone, and of the noise in the whole sample rate."""

    signal: Doubles
    noise: Doubles

    @property
    def snr_db(self) -> AnyArray:
        return np.asarray(10 * np.log10(self.signal / self.noise))

    @property
    def level_db(self) -> AnyArray:
        return np.asarray(10 * np.log10(self.signal))


def levels(config: Config, energies: Floats, masks: Bits) -> Levels:
    """At each burst's best antenna, from its energies and the tones (bursts, symbols, N) on."""
    bursts, antennas = energies.shape[:2]
    is_on = masks.reshape(bursts, -1).astype(np.float32)
    flat, on_count = energies.reshape(bursts, antennas, -1), masks.shape[1] * config.num_active
    on = np.einsum("bat,bt->ba", flat, is_on).astype(np.float64) / on_count
    off = np.einsum("bat,bt->ba", flat, 1 - is_on).astype(np.float64) / (is_on.shape[1] - on_count)
    tone = np.maximum(on - off, off / _MAX_SNR) + 1e-38
    noise = np.maximum(off, tone / _MAX_SNR)
    best = np.arange(bursts), (tone / noise).argmax(axis=1)
    return Levels(tone[best] * config.num_active / config.fft_len**2, noise[best] / config.fft_len)
