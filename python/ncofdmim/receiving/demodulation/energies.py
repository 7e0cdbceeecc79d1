"""From bursts' samples to the energies of their tones: the square-law detector of OFDM.

For the window of F samples that begins at w, with the burst's DC c and frequency offset v,

    E[k] = |sum over n of (x[w + n] - c) exp(-2 pi j (v + k / F) n)|^2.
"""

import functools

import numpy as np
import scipy.fft

from ...arrays import Bins, Complexes, Doubles, Floats, Indices, power
from ...config import Config
from ...kernel import accelerated
from ..bursts import Bursts

# The mean of a burst is DC if it explains this share of its blocks' means. Otherwise it comes
# from a carrier that lands on DC now and then.
_DC_SHARE = 0.6
# The share of the cyclic prefix that a widened window adds at either end. The rest is the fade from
# one symbol to the next. It gains 0.2 dB among many tones, and up to 0.5 dB in MFSK.
_WIDENING = 3 / 8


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


def widened_energies(config: Config, bursts: Bursts) -> Floats:
    """`tone_energies` from windows that take in most of the cyclic prefix, which holds signal too.

    Among many tones, the samples that come twice count half each: a Nyquist window, which keeps the
    tones orthogonal. An MFSK tone has no neighbours to disturb, so all its samples count in full.
    """
    size, extra, energies = config.fft_len, int(_WIDENING * config.cp_len), []
    for samples in bursts.samples:
        dc = dc_offsets(config, samples, bursts.spans)
        place = (samples, bursts.spans, bursts.windows - extra, bursts.frequencies, dc)
        windows = cut_windows(*place, size + 2 * extra)
        windows[..., : 2 * extra] += windows[..., size:]
        if config.num_active > 1:
            windows[..., : 2 * extra] /= 2
        energies.append(power(scipy.fft.fft(windows[..., :size])).take(_bins(config), axis=2))
    return np.stack(energies, axis=1)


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

    Unknown samples are zeros. Each window is derotated from a phase of 0.
    """
    places = windows[..., None] + np.arange(size)
    known = np.append(samples, 0).take(places, mode="clip") - dc[:, None, None]
    derotation = np.exp(-2j * np.pi * frequencies[..., None] * np.arange(size))
    return np.where(places < spans[:, 1:, None], known * derotation, 0).astype(np.complex64)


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
