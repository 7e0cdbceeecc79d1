"""Finds a periodic preamble that lies in a fade, by a matched filter over all nine of its periods.

Delay-and-correlate multiplies noise by noise, and so fails quickly below an SNR of 0 dB. This
search of the cross-ambiguity function reaches far deeper. It takes hundreds of times the work,
so only a slow link can afford it.

Each block m of two periods is hard-limited in frequency to U[m, k], which gives a constant
false-alarm rate as in `periodic_scanner`. With T the spectrum of one period, it is correlated at
every delay d and every offset s, in half bins. Nine blocks are then added with the preamble's
signs, for each finer offset v, in bins:

    c[m, s, d] = (-1)^(m s) IFFT(U[m, k + s] conj(T[k]))[d]
    z[m, v, s, d] = sum over i of sign[i] exp(-2 pi j v i) c[m + i, s, d]

In noise, |z|^2 is exponential with a mean of 1.
"""

import collections
from typing import NamedTuple

import numpy as np
import scipy.fft

from ...arrays import Complexes, derotation, power
from ...blas import without_blas_threads
from ...frames.preamble import SIGNS, Preamble
from ...waveform.ofdm import synthesise
from ..history import History
from .detector import Candidate, Sync
from .periodic_acquisition import mean_delays
from .periodic_scanner import limited

# The offsets v, in bins. Half a step costs 2 dB, and a quarter 0.5 dB.
_FINE_OFFSETS = (np.arange(6) - 2.5) / 12
# The offsets around the scan's that acquisition tries, in bins.
_FINEST_OFFSETS = np.arange(-4, 5) / 60
# On |z|^2. Noise passes it in about one block in 4,000, and hardly a header can be read after a
# preamble that falls short of it.
_THRESHOLD = 18
# Blocks on either side that a candidate must top: as far as the preamble overlaps itself.
_PEAK_GUARD = SIGNS.size - 1
# |z|^2 below which a delay may hold noise alone, and does not count for the timing.
_NOISE_CEILING = 6


class _Peak(NamedTuple):
    score: float
    candidate: Candidate


class FaintDetector:
    """A second `Detector` of the preamble that repeats. It scans from the sample `first` on."""

    def __init__(self, preamble: Preamble, first: int) -> None:
        self._preamble, period = preamble, preamble.period
        self.lookback = self.start_uncertainty = preamble.echo_reach
        self.lookahead = (SIGNS.size + _PEAK_GUARD + 1) * period
        one = synthesise(preamble.phasors[None], preamble.tones, period)[0]
        self._waveform = np.outer(SIGNS, one).ravel() / np.linalg.norm(one) / SIGNS.size**0.5
        # Scaled so that white U of unit size gives z a variance of 1.
        spectrum = scipy.fft.fft(self._waveform[:period], 2 * period) * np.sqrt(2 * period)
        self._halves = halves = np.arange(2 * preamble.shifts[0] + 1, 2 * preamble.shifts[-1])
        self._bins = (halves[:, None] + np.arange(2 * period)) % (2 * period)
        # For even and odd m.
        self._templates = np.array(
            [np.outer((-1.0) ** (m * halves), spectrum.conj()) for m in (0, 1)], np.complex64
        )
        weights = SIGNS * derotation(np.outer(_FINE_OFFSETS, np.arange(SIGNS.size)))
        # c is kept in a ring, so there are weights for each place at which that may begin.
        self._weights = [np.roll(weights, turn, axis=1) for turn in range(SIGNS.size)]
        self._ring: Complexes | None = None
        self._peaks: collections.deque[_Peak | None] = collections.deque(
            [None] * (2 * _PEAK_GUARD + 1), maxlen=2 * _PEAK_GUARD + 1
        )
        self._next_block = first // period - 1

    @property
    def oldest_needed(self) -> int:
        return self._next_block * self._preamble.period - self.lookahead - self.lookback

    def forget(self) -> None:
        self._ring = None
        self._peaks.extend([None] * len(self._peaks))

    def scan(self, history: History) -> list[Candidate]:
        period, candidates = self._preamble.period, []
        while (self._next_block + 2) * period <= history.end:
            first = self._next_block * period
            self._peaks.append(self._peak(history.read(first, first + 2 * period)))
            self._next_block += 1
            middle = self._peaks[_PEAK_GUARD]
            if middle and middle is max(filter(None, self._peaks), key=lambda peak: peak.score):
                candidates.append(middle.candidate)
        return candidates

    @without_blas_threads()
    def _peak(self, block: Complexes) -> _Peak | None:
        """The best preamble that ends in the next block (antennas, 2 P), if it passes."""
        period, count = self._preamble.period, SIGNS.size
        if self._ring is None:
            self._ring = np.zeros((len(block), count, len(self._bins), period), np.complex64)
        spectra = limited(scipy.fft.fft(block)).take(self._bins, axis=1)
        spectra *= self._templates[self._next_block % 2]
        correlations = scipy.fft.ifft(spectra, overwrite_x=True)
        self._ring[:, self._next_block % count] = correlations[..., :period]
        oldest = self._next_block - count + 1
        scores = power(self._weights[oldest % count] @ self._ring.reshape(len(block), count, -1))
        if (score := float(scores.max())) < _THRESHOLD:
            return None
        antenna, fine, cell = map(int, np.unravel_index(scores.argmax(), scores.shape))
        half, delay = divmod(cell, period)
        offset = float(self._halves[half] / 2 + _FINE_OFFSETS[fine])
        return _Peak(score, Candidate(oldest * period + delay, offset, (antenna,)))

    def acquire(self, history: History, candidates: list[Candidate]) -> list[Sync]:
        return [self._refine(history, candidate) for candidate in candidates]

    def _refine(self, history: History, candidate: Candidate) -> Sync:
        """The scan found the strongest path. This finds the centre of them all, and the offset."""
        preamble, reach = self._preamble, self._preamble.echo_reach
        first, size = candidate.sample - reach, preamble.length + preamble.period
        samples = history.read(first, first + size)[candidate.antennas[0]]
        frequencies = (candidate.fine_offset + _FINEST_OFFSETS) / preamble.period
        spectra = limited(scipy.fft.fft(samples * derotation(np.outer(frequencies, range(size)))))
        template = scipy.fft.fft(self._waveform, size).conj() * np.sqrt(size)
        profiles = power(scipy.fft.ifft(spectra * template).astype(np.complex64))
        paths = np.maximum(profiles[:, : 2 * reach + 1] - _NOISE_CEILING, 0)
        best = int(paths.sum(axis=1).argmax())
        return Sync(
            start=candidate.sample + int(mean_delays(paths[best : best + 1])[0]),
            frequency=float(frequencies[best]),
            is_convincing=True,
            is_interfered=False,
            antennas=candidate.antennas,
            is_faint=True,
        )
