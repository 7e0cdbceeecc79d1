"""Warns of a guard band too narrow for a burst to keep its low PAPR.

A selector flattens each symbol as a periodic signal. In a burst, one symbol fades into the next
within a few samples, which spreads the spectrum beyond the outermost carriers. What spreads past
half the sample rate aliases, and a radio's interpolation filter then overshoots at the joins. The
samples themselves do not show it. The lower a selector's PAPR, the more the overshoot costs.

The fade is a fixed share of a symbol at the usual prefix, so its spectrum is a fixed number of
subcarriers wide. That is why the guard band is counted in subcarriers. docs/config.md gives the
measurements.
"""

import warnings

from ..config import MAX_FFT_LEN, Config
from ..phases.registry import Selector

# Subcarriers. With the usual prefix, a guard band so wide costs no selector more than 0.4 dB.
_AMPLE_GUARD = 16


def warn_of_narrow_guard_band(selector: Selector) -> None:
    """For a selector that is to shape bursts of many tones on its Config's band."""
    config = selector.config
    outermost = int(abs(config.carriers).max())
    if config.fft_len / 2 - outermost >= selector.least_guard:
        return
    # Raised from this line whoever calls, so that Python shows it once for a Config and method.
    warnings.warn(
        f"fft_len={config.fft_len} leaves too narrow a guard band beside carriers that reach bin "
        f"{outermost}, which raises the PAPR of bursts with {selector.method}: "
        f"{_cure(config, outermost)}",
        stacklevel=1,
    )


def _cure(config: Config, outermost: int) -> str:
    """A power of two, which every mode accepts, with at least the usual share of prefix."""
    needed = 2 * (outermost + _AMPLE_GUARD)
    fft_len = 1 << (needed - 1).bit_length()
    if fft_len > MAX_FFT_LEN:
        return (
            f"use fft_len={MAX_FFT_LEN} and carriers within {MAX_FFT_LEN // 2 - _AMPLE_GUARD} "
            "bins of the centre, at both ends"
        )
    cp_len = max(config.cp_len * fft_len // config.fft_len, fft_len // 8)
    return f"use fft_len={fft_len} and cp_len={cp_len} at both ends"
