"""Where everything lies in a burst."""

import numpy as np

from ..arrays import Indices
from ..coding.convolutional import Convolutional
from ..coding.field import Field, cached_field
from ..config import Config, checked_config
from .header import CHECK_SIZE, Header
from .preamble import preamble_of

# What a header from the air can make a receiver hold: 128 MiB of samples.
MAX_BURST_SAMPLES = 1 << 24

_HEADER_BITS = 216
# A receiver looks this many periods past the preamble before it is sure of it.
_HEADER_PERIODS = 4


class Layout:
    """The frame geometry of one Config. Symbols are counted from the header's first.

    Attributes:
        ramp: samples over which one symbol fades into the next.
        advance: how early the receiver's window starts, which centres it in the clean part
            of the cyclic prefix.
    """

    def __init__(self, config: Config) -> None:
        self.config = checked_config(config)
        self.preamble = preamble_of(config)
        self.ramp = min(config.cp_len // 4, self.preamble.period // 8)
        self.advance = (config.cp_len - self.ramp) // 2
        self.header_symbols = max(
            -(-_HEADER_BITS // config.bits_per_symbol),
            -(-_HEADER_PERIODS * self.preamble.period // config.symbol_len),
        )

    def header_field(self, size: int) -> Field:
        return cached_field(self.config, Convolutional(), size, self.header_symbols)

    def payload_field(self, header: Header) -> Field:
        size = header.length + CHECK_SIZE
        return cached_field(self.config, header.mode.code, size, self._payload_symbols(header))

    def _payload_symbols(self, header: Header) -> int:
        bits = header.mode.code.sent_bits(8 * (header.length + CHECK_SIZE))
        return -(-bits // self.config.bits_per_symbol)

    def symbols(self, header: Header) -> int:
        return self.header_symbols + self._payload_symbols(header)

    def burst_length(self, symbols: int) -> int:
        return self.preamble.length + symbols * self.config.symbol_len + self.ramp

    def windows(self, symbols: int) -> Indices:
        """(symbols,) where each symbol's FFT window begins, counted from the burst's start."""
        first = self.preamble.length + self.config.cp_len - self.advance
        return np.arange(first, first + symbols * self.config.symbol_len, self.config.symbol_len)

    def windows_end(self, symbols: int) -> int:
        """Where the last of those windows ends."""
        return self.preamble.length + symbols * self.config.symbol_len - self.advance
