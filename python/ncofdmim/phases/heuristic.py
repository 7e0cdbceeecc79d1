"""Algorithm 1 of the paper: flip one sign at a time, and keep the flips that lower the peak."""

import numpy as np

from ..arrays import AnyArray, Bins, Complexes, Floats
from ..config import Config
from ..kernel import accelerated
from .grid import half_period, time_grid
from .options import Options

# A smaller fall in peak power is a tie, which rounding must not decide.
_REAL_GAIN = 1 - 1e-5


def select(config: Config, magnitudes: Floats, options: Options) -> Complexes:
    return exchange_signs(magnitudes, *time_grid(config, options.oversampling), options.eta)


@accelerated
def exchange_signs(magnitudes: Floats, bins: Bins, roots: Complexes, eta: float) -> Complexes:
    """Signed symbols (n, N). Sweeps repeat while one lowers the peak by more than `eta` of it."""
    shaped = np.zeros(magnitudes.shape, np.complex64)
    for symbol, magnitude in zip(shaped, magnitudes, strict=True):
        active = np.flatnonzero(magnitude)
        tones = magnitude[active, None] * half_period(bins[active], roots)
        signs = np.ones(active.size, np.float32)
        signal = tones.sum(axis=0)
        while True:
            _exchange(tones, signs, signal, eta, 1)
            if not _exchange(tones, signs, signal, eta, -1):
                break
        symbol[active] = signs * magnitude[active]
    return shaped


def _exchange(tones: AnyArray, signs: Floats, signal: AnyArray, eta: float, sign: int) -> bool:
    """The paper's ExchangeSign, in place on `signs` and `signal`. True if a sign changed."""
    changed = False
    peak = np.abs(signal).max()
    while True:
        before = peak
        for tone in np.flatnonzero(signs == sign):
            trial = signal - 2 * sign * tones[tone]
            trial_peak = np.abs(trial).max()
            if trial_peak**2 < peak**2 * _REAL_GAIN:
                signal[:], signs[tone], peak, changed = trial, -sign, trial_peak, True
        if not before - peak > eta * peak:
            return changed
