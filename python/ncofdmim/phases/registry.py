"""Every selector behind one name, and the checks that all of them share."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import AnyArray, Complexes, Floats
from ..checks import InputError, checked_choice
from ..config import Config, checked_config
from ..threads import run_all
from ..waveform.shapes import as_complex, as_symbols
from . import flat, heuristic, p1, p2, p4, pts, slm
from .options import Options

Method = str | Callable[[Config, Complexes], ArrayLike]

_SELECTORS: dict[str, Callable[[Config, Floats, Options], Complexes]] = {
    "pts": pts.select,
    "slm": slm.select,
    "heuristic": heuristic.select,
    "p1": p1.select,
    "p2": p2.select,
    "p4": p4.select,
    "flat": flat.select,
}
# These change magnitudes too, and can give every symbol of a burst the same peak.
_LEVELLING = {"flat": flat.select_level}
# These take milliseconds per symbol, and refuse a Config that would take far longer.
_EXACT = {"p2": p2.check, "p4": p4.check}
# With no guard band, these lose over 1 dB of a burst's PAPR. With so many subcarriers between the
# outermost carrier and half the sample rate, they lose less. See link/guard_band.py.
_LEAST_GUARD = {"p1": 1, "p2": 1, "p4": 1, "flat": 8}
ALL_METHODS = ("none", *_SELECTORS)
METHODS = tuple(name for name in ALL_METHODS if name not in _LEVELLING)

# Small enough to stay in the cache, and for Ctrl-C to be seen between batches.
_BINS_AT_ONCE = 1 << 15
_ONE = np.ones(1, np.complex64).view(np.uint64)


class NotFinite(ValueError):
    """A symbol holds NaN or infinity."""


class Selector:
    """A method with its options, checked once and then used for many batches."""

    def __init__(self, config: Config, method: Method, options: Mapping[str, Any]) -> None:
        self.config = checked_config(config)
        self.method = method if callable(method) else checked_choice("method", method, ALL_METHODS)
        self.options = Options().updated(options)
        self.is_slow = isinstance(method, str) and method in _EXACT
        self.levels_peaks = isinstance(method, str) and method in _LEVELLING
        self.least_guard = _LEAST_GUARD.get(method, 0) if isinstance(method, str) else 0
        if self.is_slow:
            _EXACT[str(method)](config, self.options)

    def on(self, config: Config) -> "Selector":
        """The same method and options, for other clusters."""
        return self if config == self.config else Selector(config, self.method, vars(self.options))

    def __call__(self, symbols: Complexes) -> Complexes:
        """Shape symbols (n, N) of any level. Raises NotFinite."""
        if not callable(self.method) and self.method != "none":
            return self._in_batches(self._shape_at_any_level, symbols)
        if not finite_rows(symbols).all():
            raise NotFinite
        return self._users_rule(self.method, symbols) if callable(self.method) else symbols.copy()

    def shape_mask(self, mask: Floats) -> Complexes:
        """Shape symbols (n, N) of 0 and 1 for a burst. If `levels_peaks`, each peaks at 1."""
        if self.levels_peaks:
            level = functools.partial(
                _LEVELLING[str(self.method)], self.config, options=self.options
            )
            return self._in_batches(level, mask)
        if callable(self.method) or self.method == "none":
            return self(mask.astype(np.complex64))
        return self._in_batches(self._shape, mask)

    def _shape(self, magnitudes: Floats) -> Complexes:
        return _SELECTORS[str(self.method)](self.config, magnitudes, self.options)

    def _shape_at_any_level(self, symbols: Complexes) -> Complexes:
        # Mapped symbols are all 0 and 1. Seeing that in their bits is much cheaper than np.abs.
        words = np.ascontiguousarray(symbols).view(np.uint64)
        ones = words == _ONE
        if (ones | (words == 0)).all():
            return self._shape(ones.astype(np.float32))
        with np.errstate(over="ignore"):
            magnitudes = np.abs(symbols)
        level = magnitudes.max(axis=1, keepdims=True)
        if not np.isfinite(level).all():
            raise NotFinite
        level[level == 0] = 1
        shaped: Complexes = self._shape(magnitudes / level) * level
        return shaped

    def _in_batches(self, shape: Callable[[Any], Complexes], symbols: Any) -> Complexes:
        shaped = np.empty(symbols.shape, np.complex64)
        threads = self.options.threads
        rows = min(_BINS_AT_ONCE // self.config.fft_len, -(-len(symbols) // threads))
        step = 1 if self.is_slow else max(16, rows + -rows % 16)  # whole SIMD vectors

        def run(first: int) -> None:
            shaped[first : first + step] = shape(symbols[first : first + step])

        starts = range(0, len(symbols), step)
        run_all([functools.partial(run, first) for first in starts], threads=threads)
        return shaped

    def _users_rule(
        self, rule: Callable[[Config, Complexes], ArrayLike], symbols: Complexes
    ) -> Complexes:
        shaped = as_complex("the selector's result", rule(self.config, symbols.copy()))
        if shaped.shape != symbols.shape:
            raise InputError(f"the selector returned shape {shaped.shape}, not {symbols.shape}")
        if not np.allclose(np.abs(shaped), np.abs(symbols), rtol=1e-3, atol=1e-6):
            raise InputError("the selector changed magnitudes: it may change phases only")
        return shaped


def finite_rows(symbols: Complexes) -> AnyArray:
    """(n,) True where a symbol's magnitudes are all finite."""
    with np.errstate(over="ignore"):
        return np.asarray(np.isfinite(np.abs(symbols)).all(axis=1))


def select_phases(
    config: Config, symbols: ArrayLike, method: Method = "heuristic", **options: Any
) -> Complexes:
    """Choose the phases of the active tones for a low peak.

    Magnitudes stay as they are, except under "flat", which keeps only each symbol's mean power.
    A symbol's result depends on that symbol and the options alone.

    Args:
        symbols: (n, N) complex. The built-in selectors replace any phases that they have.
        method: "none", "pts", "slm", "heuristic", "p1", "p2", "p4", "flat", or a function
            `(config, symbols) -> shaped symbols`.
        oversampling: look at `fft_len * oversampling` points of a symbol (4).
        candidates: phase vectors that slm (16) or pts (4) tries.
        eta: heuristic sweeps again while a sweep lowers the peak by this fraction (0.1).
        iterations: gradient steps of p1 and flat (32).
        distortion_db: the power of flat's changes over that of the active tones, -60 to -6 (-15).
        levels: sides of p4's polygon (5).
        seed: for the vectors of slm and pts, and the start of p1 and flat (0).
        threads: spread the batch over this many cores, with identical results (1).

    Returns:
        (n, N) complex64.
    """
    selector = Selector(config, method, options)
    tones = as_symbols(config, symbols)
    try:
        return selector(tones)
    except NotFinite:
        raise InputError(f"symbol {finite_rows(tones).argmin()} holds NaN or infinity") from None
