"""From a candidate MFSK preamble to the start and frequency offset of its burst.

Each symbol i is one known frequency f[i], with an unknown phase. The non-coherent matched filter
for a delay d and an offset v is therefore

    m(d, v) = sum over i of |sum over one symbol's samples n of x[d + n] exp(-2 pi j (f[i] + v) n)|

It is maximised over d, then over v, and then over d again. Each symbol's term is capped, so that
no impulse outvotes the rest.
"""

import numpy as np
import scipy.fft

from ...arrays import Complexes, Floats, derotation, median, power
from ...frames.tone_preamble import SYMBOLS, TonePreamble
from ..history import History
from ..ranking import quantile
from .detector import Candidate, Sync
from .tone_scanner import SPECTRA_PER_SYMBOL, ToneScanner

# Half bins around the scanner's offset: the main lobe of its low-leakage taper.
_MAIN_LOBE = np.arange(-8, 9)
# The power ratio across those above which a tone is loud enough to have misled the scanner.
_LOUD_TONE_RATIO = 20
# The cap on a symbol's term, in median amplitudes. Fading seldom lifts a symbol further.
_LOUDEST_SYMBOL = 2
# The least median power, as a share of the largest. It keeps sums finite amid silent symbols.
_LEVEL_RANGE = 1e-20
# The offsets v that are tried, in bins around the scanner's. Half a step costs 0.01 dB.
_OFFSET_STEPS = np.arange(-20, 21) / 20
# The mean of the bins' noise levels over their median is about 1 in white noise. Above this, it is
# worth whitening.
_INTERFERED_RATIO = 1.5
# The share of the power that is harmless however it is spread: the sidebands of our own tones.
_HARMLESS = 0.01


class ToneDetector(ToneScanner):
    """The `Detector` of the MFSK preamble."""

    def __init__(self, preamble: TonePreamble) -> None:
        super().__init__(preamble)
        # The scanner's window lies in the middle of a symbol, give or take a spectrum and a half.
        self.start_uncertainty = 3 * self._symbol // (2 * SPECTRA_PER_SYMBOL)

    def acquire(self, history: History, candidates: list[Candidate]) -> list[Sync]:
        return [self._refine(history, candidate) for candidate in candidates]

    def _refine(self, history: History, candidate: Candidate) -> Sync:
        preamble, size, symbol = self._preamble, self._size, self._symbol
        reach, times = self.start_uncertainty, np.arange(symbol + 3 * symbol // SPECTRA_PER_SYMBOL)
        middle = slice((times.size - size) // 2, (times.size - size) // 2 + size)
        first = candidate.sample - (symbol - size) // 2 - reach
        stop = first + (SYMBOLS - 1) * symbol + times.size
        samples = history.read(first, stop, known_until=candidate.sample + self.lookahead)

        # (antennas, symbols, times) at unit power, and then with each symbol's tone at 0 Hz.
        heard = samples[list(candidate.antennas)][:, symbol * np.arange(SYMBOLS)[:, None] + times]
        levels = power(heard).mean(axis=2)
        scale = median(levels, axis=1) + _LEVEL_RANGE * levels.max(axis=1) + np.float32(1e-30)
        heard /= np.sqrt(scale)[:, None, None]
        cut = heard * derotation(np.outer(preamble.tones + candidate.fine_offset, times) / size)
        if coarse := _missed_offset(cut[..., middle]):
            cut *= derotation(coarse * times / size)

        def energies_by_delay(offset: float) -> Floats:
            totals = np.cumsum(cut * derotation(offset * times / size), axis=2)
            return power(totals[..., symbol:] - totals[..., :-symbol])

        delay = _best_trial(energies_by_delay(0)) + 1
        trials = derotation(np.outer(_OFFSET_STEPS, times[:symbol]) / size)
        by_offset = np.einsum("asn,on->aso", cut[..., delay : delay + symbol], trials, order="C")
        offset = float(_OFFSET_STEPS[_best_trial(power(by_offset))])
        energies = energies_by_delay(offset)
        delay = _best_trial(energies) + 1
        return Sync(
            start=first + delay - preamble.glide // 2,
            frequency=(candidate.fine_offset + coarse + offset) / size,
            is_convincing=True,
            is_interfered=self._is_interfered(heard[..., middle]),
            antennas=candidate.antennas,
            own_tone=float((median(energies[..., delay - 1], axis=1) * scale).max()) / symbol**2,
        )

    def _is_interfered(self, windows: Complexes) -> bool:
        """From (antennas, symbols, fft_len) of unit power. Our tones hop, and move no median."""
        taper = self._low_leakage_taper
        noise = (
            quantile(power(scipy.fft.fft(windows * taper)), 0.5, axis=1) / np.square(taper).sum()
        )
        in_band = median(noise[:, self._preamble.config.carriers])
        return bool((noise.mean(axis=1) > _INTERFERED_RATIO * in_band + _HARMLESS).any())


def _best_trial(energies: Floats) -> int:
    """The trial with the largest m, from the energies (antennas, symbols, trials) of its terms.

    The first symbol has no vote, for its trials reach into whatever came before the burst.
    """
    amplitudes = np.sqrt(energies[:, 1:].sum(axis=0))
    loudest = _LOUDEST_SYMBOL * median(amplitudes.max(axis=1), axis=0)
    return int(np.minimum(amplitudes, loudest).sum(axis=0).argmax())


def _missed_offset(windows: Complexes) -> float:
    """In bins, from windows (antennas, symbols, n) whose tones should be at 0 Hz.

    The scanner's limiter flattens a loud tone's main lobe, and it may pick any part of that. For a
    faint tone it is right already, and this gives 0.
    """
    spectra = power(scipy.fft.fft(windows, 2 * windows.shape[2])).sum(axis=0)
    lobe = median(spectra[:, _MAIN_LOBE], axis=0)
    is_loud = lobe.max() > _LOUD_TONE_RATIO * lobe.min()
    return float(_MAIN_LOBE[lobe.argmax()]) / 2 if is_loud else 0.0
