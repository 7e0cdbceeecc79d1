"""Where a link lies in samples that have another rate or centre than its own."""

from fractions import Fraction

import numpy as np

from ..checks import InputError, checked_float
from ..config import Config, checked_config
from .preamble import offset_reach

DEFAULT_RATE = 1e6  # of the commands' link
MAX_RATE_RATIO = 25_000  # The band hf500 needs 22,700 on a HackRF at its highest rate.

_RATIO_DENOMINATOR = 1 << 24  # exact for any two rates that are whole numbers of Hz to 16 MS/s
# In cycles a link sample. A Config with no guard band would otherwise need an endless filter.
_NARROWEST_TRANSITION = 0.08


class Placement:
    """See `Receiver` for the arguments.

    Attributes:
        ratio: samples given for each of the link's.
        shift: where the link's centre lies, in cycles per input sample.
        cutoff, transition: of the filter between the two rates, in cycles a link sample.
    """

    def __init__(
        self,
        config: Config,
        sample_rate: float | None = None,
        link_rate: float | None = None,
        freq_offset: float = 0.0,
        swap_iq: bool = False,
    ) -> None:
        self.swap_iq = bool(swap_iq)
        offset = checked_float("freq_offset", freq_offset)
        if sample_rate is None and (link_rate is not None or offset):
            raise InputError(
                "link_rate and freq_offset need sample_rate, which is the rate of the input in Hz"
            )
        rate = 1.0 if sample_rate is None else checked_float("sample_rate", sample_rate, 1e-3)
        link = rate if link_rate is None else checked_float("link_rate", link_rate, 1e-3)
        edge = band_edge(config)
        if rate > MAX_RATE_RATIO * link:
            raise InputError(
                f"{rate:g} S/s is over the limit of {MAX_RATE_RATIO:,} times the link's rate of "
                f"{link:g}: decimate first"
            )
        if rate < min(2 * edge, 1) * link:
            raise InputError(
                f"{rate:g} S/s cannot hold a link at {link:g} S/s, which is "
                f"{min(2 * edge, 1) * link:g} Hz wide"
            )
        if abs(offset) > rate / 2:
            raise InputError(f"an offset of {offset:g} Hz lies outside samples at {rate:g} S/s")
        self.ratio = (Fraction(rate) / Fraction(link)).limit_denominator(_RATIO_DENOMINATOR)
        self.shift = offset / rate
        self.cutoff = min(max(0.5, edge + _NARROWEST_TRANSITION / 2), rate / link / 2)
        passband = edge + offset_reach(config) / config.fft_len
        self.transition = max(2 * (self.cutoff - passband), _NARROWEST_TRANSITION)


def band_edge(config: Config) -> float:
    """How far from its centre a link reaches, in cycles per sample."""
    return float(np.abs(checked_config(config).carriers).max() + 0.5) / config.fft_len
