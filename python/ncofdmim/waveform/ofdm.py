"""OFDM modulation with a cyclic prefix. Both transforms are unitary."""

import functools

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from ..arrays import Complexes, Indices
from ..checks import InputError, checked_int
from ..config import Config, checked_config
from .shapes import as_samples, as_symbols


def synthesise(symbols: Complexes, bins: Indices, size: int) -> Complexes:
    """One period (n, size) of the symbols (n, N): sum_k X_k exp(2 pi j bins_k t / size)."""
    spectrum = np.zeros((len(symbols), size), np.complex64)
    spectrum[:, bins] = symbols
    signal: Complexes = scipy.fft.ifft(spectrum, norm="forward", overwrite_x=True)
    return signal


def modulate(config: Config, symbols: ArrayLike) -> Complexes:
    """IFFT and cyclic prefix. Unit tones give a mean power of B K / fft_len.

    Args:
        symbols: (n, N) complex.

    Returns:
        (n * symbol_len,) complex64.
    """
    tones = as_symbols(config, symbols)
    with np.errstate(invalid="ignore"):
        body = synthesise(tones * config.fft_len**-0.5, config.carriers, config.fft_len)
    return np.hstack((body[:, config.fft_len - config.cp_len :], body)).ravel()


def checked_advance(config: Config, advance: int | None) -> int:
    return (
        config.cp_len // 4 if advance is None else checked_int("advance", advance, 0, config.cp_len)
    )


def demodulate(config: Config, samples: ArrayLike, *, advance: int | None = None) -> Complexes:
    """Invert `modulate`.

    Args:
        samples: (n * symbol_len,) complex, starting at a symbol.
        advance: start the window this many samples early, so that a signal may come a
            little early. The phase ramp is undone. By default `cp_len // 4`.

    Returns:
        (n, N) complex64.
    """
    advance = checked_advance(checked_config(config), advance)
    signal = as_samples(samples)
    if signal.size % config.symbol_len:
        raise InputError(
            f"{signal.size} samples do not fill whole symbols of {config.symbol_len}: "
            f"trim {signal.size % config.symbol_len} or pad with zeros"
        )
    start = config.cp_len - advance
    windows = signal.reshape(-1, config.symbol_len)[:, start : start + config.fft_len]
    received: Complexes = scipy.fft.fft(windows).take(config.carriers, axis=1)
    with np.errstate(invalid="ignore", over="ignore"):
        received *= _correction(config, advance)
    return received


@functools.lru_cache(maxsize=16)
def _correction(config: Config, advance: int) -> Complexes:
    ramp = np.exp(2j * np.pi * config.carriers * advance / config.fft_len)
    return np.asarray(ramp * config.fft_len**-0.5, np.complex64)
