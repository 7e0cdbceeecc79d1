"""From a candidate preamble of lone tones to the start and frequency offset of its burst."""

import numpy as np
import scipy.fft

from ..arrays import Complexes, Floats, power
from ..frames.tone_preamble import SYMBOLS
from .detector import Candidate, Sync, unwinding
from .history import History
from .tone_scanner import HOPS, ToneScanner

_LOBE, _PLAIN = np.arange(-8, 9), 20  # half bins, and a power ratio
_LOUDEST_SYMBOL = 2  # times the usual amplitude, as fading may make it
_LEVEL_RANGE = 1e-20  # keeps the sums finite where most symbols are silent
_OFFSET_STEPS = np.arange(-20, 21) / 20  # in bins, around the scanner's


class ToneDetector(ToneScanner):
    """The `Detector` of that preamble."""

    start_doubt = 0

    def acquire(self, history: History, candidates: list[Candidate]) -> list[Sync]:
        return [self._refine(history, candidate) for candidate in candidates]

    def _refine(self, history: History, candidate: Candidate) -> Sync:
        """The start and offset at which whole symbols hold the most of their known tones."""
        preamble, size, symbol = self._preamble, self._size, self._symbol
        # The window lay in the middle of a symbol, give or take a spectrum and a half.
        reach, times = 3 * symbol // (2 * HOPS), np.arange(symbol + 3 * symbol // HOPS)
        first = candidate.sample - (symbol - size) // 2 - reach
        stop = first + (SYMBOLS - 1) * symbol + times.size
        samples = history.read(first, stop, candidate.sample + self.lookahead)
        cut = samples[list(candidate.antennas)][:, symbol * np.arange(SYMBOLS)[:, None] + times]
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
