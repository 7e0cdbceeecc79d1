"""The preamble: nine periods of a low-peak multitone, with signs that no steady signal has."""

import functools

import numpy as np
import scipy.fft

from ..arrays import Complexes, Indices
from ..coding.sequence import pseudo_random
from ..config import Config

SIGNS = np.array([1, 1, 1, 1, 1, -1, 1, -1, 1], np.float32)
MAX_OFFSET_SPACINGS = 16

_FEWEST_TONES = 48
_FLATTENING_ROUNDS = 100
# These bring the PAPR from 2.6 dB to 1.3, and leave the match with the phasors at 99 %.
_CLIPPING_ROUNDS, _CLIPPING_LEVEL, _FINE = 40, 1.15, 8


class Preamble:
    """The preamble of one Config.

    Attributes:
        period: P, in samples.
        tones: (T,) signed bins of a P-point FFT.
        phasors: (T,) their unit values.
        echo_reach: how far from the strongest path, in samples, others count for the timing.
        shifts: the frequency offsets that a receiver tries, in those bins.
        band: the bins in 0..P-1 that the tones reach under any of those offsets.
    """

    def __init__(self, config: Config) -> None:
        self.period = max(64, 1 << ((config.fft_len + 1) // 2 - 1).bit_length())
        while (tones := _tones_on_carriers(config, self.period)).size < _FEWEST_TONES:
            self.period *= 2
        self.tones = tones
        self.phasors = _low_peak_phasors(tones, self.period)
        self.echo_reach = min(config.cp_len, self.period // 4)
        self.length = SIGNS.size * self.period

        reach = int(np.ceil(offset_reach(config) * self.period / config.fft_len)) + 1
        self.shifts = np.arange(-reach, reach + 1)
        self.band = np.unique((tones + self.shifts[:, None]) % self.period).astype(np.int32)

    @functools.cached_property
    def flattened(self) -> Complexes:
        """(T,) the phasors, bent a little by clipping and filtering, and scaled to a peak of 1."""
        spectrum = np.zeros(_FINE * self.period, np.complex128)
        spectrum[self.tones] = self.phasors
        for _ in range(_CLIPPING_ROUNDS):
            signal = scipy.fft.ifft(spectrum, norm="forward")
            limit = _CLIPPING_LEVEL * np.linalg.norm(spectrum[self.tones])
            signal /= np.maximum(np.abs(signal) / limit, 1)
            spectrum[self.tones] = scipy.fft.fft(signal, norm="forward")[self.tones]
        peak = np.abs(scipy.fft.ifft(spectrum, norm="forward")).max()
        return np.asarray(spectrum[self.tones] / peak, np.complex64)


preamble_of = functools.lru_cache(maxsize=16)(Preamble)


def offset_reach(config: Config) -> float:
    """The frequency offset that a receiver must tolerate, in subcarrier spacings."""
    return min(MAX_OFFSET_SPACINGS, config.num_carriers / 4)


def _tones_on_carriers(config: Config, period: int) -> Indices:
    bins = np.arange(-period // 2, period // 2)
    nearest_carrier = (2 * bins * config.fft_len + period) // (2 * period)
    return bins[np.isin(nearest_carrier, config.carriers)]


def _low_peak_phasors(tones: Indices, period: int) -> Complexes:
    """Flatten the envelope and the spectrum in turn.

    A chirp would be flatter, but its delay and its frequency offset look alike.
    """
    spectrum = np.zeros(4 * period, np.complex128)
    spectrum[tones] = np.exp(2j * np.pi * pseudo_random(tones.size) / 2**32)
    for _ in range(_FLATTENING_ROUNDS):
        flat = np.exp(1j * np.angle(scipy.fft.ifft(spectrum)))
        spectrum[tones] = np.exp(1j * np.angle(scipy.fft.fft(flat)[tones]))
    return spectrum.take(tones).astype(np.complex64)
