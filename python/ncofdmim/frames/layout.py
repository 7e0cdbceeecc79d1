"""Where everything lies in a burst."""

import functools

import numpy as np

from ..arrays import Indices
from ..coding.convolutional import Convolutional
from ..coding.field import Field, cached_field
from ..config import Config, checked_config
from .header import CHECK_SIZE, Header
from .modes import MANY_TONES, Framing
from .preamble import Preamble

# What a header from the air can make a receiver hold: 128 MiB of samples.
MAX_BURST_SAMPLES = 1 << 24

# A receiver looks this many periods past a periodic preamble before it is sure of it.
_HEADER_PERIODS = 4


class Layout:
    """The frames of one Config that begin alike. Symbols are counted from the header's first.

    Attributes:
        link: the user's Config.
        config: the header's clusters. Every payload has the same FFT, prefix and band.
        ramp: samples over which one symbol gives way to the next.
        advance: how early the receiver's window starts, which centres it in the clean part
            of the cyclic prefix.
    """

    def __init__(self, link: Config, framing: Framing = MANY_TONES) -> None:
        self.link, self.framing = checked_config(link), framing
        self.config = config = framing.header(link)
        self.preamble = preamble = framing.preamble(link)
        self.header_symbols = -(-framing.header_bits // config.bits_per_symbol)
        if isinstance(preamble, Preamble):
            self.ramp = min(config.cp_len // 4, preamble.period // 8)
            lookahead = -(-_HEADER_PERIODS * preamble.period // config.symbol_len)
            self.header_symbols = max(self.header_symbols, lookahead)
        else:
            self.ramp = preamble.glide
        self.advance = (config.cp_len - self.ramp) // 2

    def header_field(self, size: int) -> Field:
        return cached_field(self.config, Convolutional(), size, self.header_symbols)

    def payload_field(self, header: Header) -> Field:
        config, size = header.mode.payload_config(self.link), header.length + CHECK_SIZE
        return cached_field(
            config, header.mode.code, size, self.symbols(header) - self.header_symbols
        )

    @functools.lru_cache(maxsize=256)  # noqa: B019 - bounded
    def symbols(self, header: Header) -> int:
        bits = header.mode.code.sent_bits(8 * (header.length + CHECK_SIZE))
        return self.header_symbols - (
            -bits // header.mode.payload_config(self.link).bits_per_symbol
        )

    def burst_length(self, symbols: int) -> int:
        return self.preamble.length + symbols * self.config.symbol_len + self.ramp

    def windows(self, symbols: int) -> Indices:
        """(symbols,) where each symbol's FFT window begins, counted from the burst's start."""
        first = self.preamble.length + self.config.cp_len - self.advance
        return np.arange(first, first + symbols * self.config.symbol_len, self.config.symbol_len)

    def windows_end(self, symbols: int) -> int:
        """Where the last of those windows ends."""
        return self.preamble.length + symbols * self.config.symbol_len - self.advance


layout_of = functools.lru_cache(maxsize=64)(Layout)
