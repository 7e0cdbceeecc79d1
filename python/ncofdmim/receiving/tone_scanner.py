"""Finds preambles of lone tones, far below the noise and at any level.

Spectra are taken every half symbol, on a grid of half a bin. Each is scaled by its own usual bin
and softly limited, so that neither an interferer nor a loud frame of many tones counts for much.
The known tones' energies are then summed for every start and offset.
"""

import math

import numpy as np
import scipy.fft

from ..arrays import Bins, Complexes, Floats, Indices, power
from ..frames.tone_preamble import SYMBOLS, TonePreamble
from ..kernel import accelerated
from .detector import Candidate, Sync, antenna_choices, peaks_above, unwinding
from .history import History
from .windows import blackman_harris

_HOPS = 2  # spectra a symbol
_LIMIT = 12  # times the usual bin
# In standard deviations of the sums under noise. Frames of many tones seldom pass it, and far
# scores twice as much where its payload fails.
_THRESHOLD = 6.8
_SPECTRA_AT_ONCE = 768  # which stay in the cache
# Of a value from `tone_spectra` under noise.
_MEAN, _DEVIATION = 0.776, 0.631
# A spectrum's mean over its usual bin is 1.8 in noise. Far more, and what leaks sets that bin.
_DROWNED = 25
# A candidate must score higher than this many spectra on either side of it.
_RIVALS = 3
_LOBE, _PLAIN = np.arange(-8, 9), 20  # half bins, and a power ratio
_LOUDEST_SYMBOL = 2  # times the usual amplitude, as fading may make it
_LEVEL_RANGE = 1e-20  # keeps the sums finite where most symbols are silent
_OFFSET_STEPS = np.arange(-20, 21) / 20  # in bins, around the scanner's


class ToneDetector:
    """A `Detector`, which judges each start once, however the stream arrives."""

    def __init__(self, preamble: TonePreamble) -> None:
        self._preamble, config = preamble, preamble.config
        self._size, self._symbol = config.fft_len, config.symbol_len
        self._reach = math.ceil(2 * preamble.reach) + 1  # in half bins, as the next two
        lowest = 2 * int(preamble.tones.min()) - self._reach
        band = np.arange(lowest, 2 * preamble.tones.max() + self._reach + 1)
        self._band = (band % (2 * self._size)).astype(np.int32)
        self._firsts = (2 * preamble.tones - self._reach - lowest).astype(np.int32)
        self._windows = np.ones(self._size, np.float32), blackman_harris(self._size)
        self._span = (SYMBOLS - 1) * _HOPS
        # What is kept between calls: the spectra from index `_first` on.
        self._first, self._spectra = -2 * _RIVALS, np.empty((0, 0, band.size), np.float32)
        self.lookback = self._place(_RIVALS)
        self.lookahead = self._place(self._span + _RIVALS) + self._size + 1
        self.start_doubt = 0

    def _place(self, index: int) -> int:
        return index * self._symbol // _HOPS

    @property
    def oldest_needed(self) -> int:
        return self._place(self._first) - self.lookback

    def forget(self) -> None:
        self._spectra[:] = 0

    def scan(self, history: History) -> list[Candidate]:
        stop, candidates = ((history.end - self._size) * _HOPS) // self._symbol + 1, []
        while (first_new := self._first + self._spectra.shape[1]) < stop:
            candidates += self._scan(history, first_new, min(first_new + _SPECTRA_AT_ONCE, stop))
        return candidates

    def _scan(self, history: History, first_new: int, stop: int) -> list[Candidate]:
        starts = np.arange(first_new, stop) * self._symbol // _HOPS
        samples = history.read(int(starts[0]), int(starts[-1]) + self._size)
        spectra = np.empty((len(samples), stop - self._first, self._band.size), np.float32)
        kept = first_new - self._first
        for antenna, own in enumerate(spectra):
            own[:kept] = self._spectra[antenna] if kept else 0
            own[kept:] = self._spectra_of(samples[antenna], starts - starts[0])
        judged = max(spectra.shape[1] - self._span - 2 * _RIVALS, 0)
        candidates = self._peaks(spectra) if judged else []
        self._first, self._spectra = self._first + judged, spectra[:, judged:].copy()
        return candidates

    def _spectra_of(self, samples: Complexes, starts: Indices) -> Floats:
        plain, shelter = self._windows
        spectra, crests = tone_spectra(samples, starts, plain, self._band, _LIMIT)
        if (drowned := crests > _DROWNED).any():
            spectra[drowned] = tone_spectra(samples, starts[drowned], shelter, self._band, _LIMIT)[
                0
            ]
        return spectra

    def _peaks(self, spectra: Floats) -> list[Candidate]:
        choices, width = antenna_choices(len(spectra)), 2 * self._reach + 1
        each = [tone_sums(own, self._firsts, _HOPS, width) for own in spectra]
        sums = [*each, np.sum(each, axis=0)] if len(each) > 1 else each
        scores = np.array(
            [
                (own.max(axis=1) - count * _MEAN) / (math.sqrt(count) * _DEVIATION)
                for own, count in zip(sums, (SYMBOLS * len(used) for used in choices), strict=True)
            ]
        )
        candidates = []
        for row in peaks_above(scores.max(axis=0), _THRESHOLD, _RIVALS):
            choice = int(scores[:, row].argmax())
            offset = (int(sums[choice][row].argmax()) - self._reach) / 2
            candidates.append(Candidate(self._place(self._first + row), offset, choices[choice]))
        return candidates

    def acquire(self, history: History, candidates: list[Candidate]) -> list[Sync]:
        return [self._refine(history, candidate) for candidate in candidates]

    def _refine(self, history: History, candidate: Candidate) -> Sync:
        """The start and offset at which whole symbols hold the most of their known tones."""
        preamble, size, symbol = self._preamble, self._size, self._symbol
        # The window lay in the middle of a symbol, give or take a spectrum and a half.
        reach, times = 3 * symbol // (2 * _HOPS), np.arange(symbol + 3 * symbol // _HOPS)
        first = candidate.sample - (symbol - size) // 2 - reach
        stop = first + (SYMBOLS - 1) * symbol + times.size
        samples = history.read(first, stop, candidate.sample + self.lookahead)[
            list(candidate.antennas)
        ]
        cut = samples[:, symbol * np.arange(SYMBOLS)[:, None] + times]
        levels = power(cut).mean(axis=2)
        scale = _middle(levels, axis=1) + _LEVEL_RANGE * levels.max(axis=1) + np.float32(1e-30)
        cut /= np.sqrt(scale)[:, None, None]
        cut *= unwinding(np.outer(preamble.tones + candidate.fine_offset, times) / size)
        if coarse := _missed_offset(cut[..., (times.size - size) // 2 :][..., :size]):
            cut *= unwinding(coarse * times / size)

        def energies(offset: float) -> Floats:
            totals = np.cumsum(cut * unwinding(offset * times / size), axis=2)
            return power(totals[..., symbol:] - totals[..., :-symbol])

        delay = _best_index(energies(0)) + 1
        trials = unwinding(np.outer(_OFFSET_STEPS, times[:symbol]) / size)
        matches = np.einsum("asn,on->aso", cut[..., delay : delay + symbol], trials, order="C")
        offset = float(_OFFSET_STEPS[_best_index(power(matches))])
        delay = _best_index(final := energies(offset)) + 1
        own_tone = float((_middle(final[..., delay - 1], axis=1) * scale).max()) / symbol**2
        frequency = (candidate.fine_offset + coarse + offset) / size
        return Sync(first + delay - preamble.glide // 2, frequency, True, False, own_tone)


def _middle(values: Floats, axis: int) -> Floats:
    return np.asarray(np.sort(values, axis).take(values.shape[axis] // 2, axis))


def _best_index(energies: Floats) -> int:
    """Of trials (antennas, symbols, n). No click outvotes the rest.

    The first symbol has no vote, for its trials reach into whatever came before the burst.
    """
    amplitudes = np.sqrt(energies[:, 1:].sum(axis=0))
    loudest = _LOUDEST_SYMBOL * _middle(amplitudes.max(axis=1), axis=0)
    return int(np.minimum(amplitudes, loudest).sum(axis=0).argmax())


def _missed_offset(windows: Complexes) -> float:
    """In bins, from (antennas, symbols, n) whose tones should be at 0. Zero unless it is plain.

    The scanner's limit flattens a loud tone's main lobe, and it may pick any part of that.
    """
    spectra = power(scipy.fft.fft(windows, 2 * windows.shape[2])).sum(axis=0)
    usual = _middle(spectra[:, _LOBE], axis=0)
    return float(_LOBE[usual.argmax()]) / 2 if usual.max() > _PLAIN * usual.min() else 0.0


@accelerated
def tone_spectra(
    samples: Complexes, starts: Indices, window: Floats, band: Bins, limit: float
) -> tuple[Floats, Floats]:
    """Limited energies (n, bins) of the windows at `starts` (n,), in those half bins.

    Also returns (n,) each spectrum's mean, over all its bins, divided by its usual one.
    """
    cut = samples[starts[:, None] + np.arange(window.size)] * window
    energies = power(scipy.fft.fft(cut, 2 * window.size))
    chosen = energies.take(band, axis=1)
    # A float's bits are nearly its logarithm, so this is nearly the geometric mean.
    logarithms = chosen.view(np.int32).mean(axis=1, keepdims=True)
    usual = logarithms.astype(np.int32).view(np.float32) + np.float32(1e-30)
    limited = chosen / (chosen + limit * usual)
    spread = np.sqrt(np.square(limited).mean(axis=1, keepdims=True)) + np.float32(1e-30)
    return limited / spread, energies.mean(axis=1) / usual[:, 0]


@accelerated
def tone_sums(spectra: Floats, firsts: Bins, hops: int, width: int) -> Floats:
    """(starts, width) for each start and offset, the sum over the symbols of their tones' bins.

    Symbol i lies `hops` i spectra (n, bins) on, and in the bins from `firsts[i]`.
    """
    count = len(spectra) - (firsts.size - 1) * hops
    parts = [spectra[hops * i :][:count, first : first + width] for i, first in enumerate(firsts)]
    return np.asarray(np.sum(parts, axis=0), np.float32)
