"""Where everything lies in a burst."""

from ..coding.field import Field, cached_field, sent_bits
from ..config import Config, checked_config
from .header import CHECK_SIZE, HEADER_SIZE, Header
from .preamble import preamble_of

# What a header from the air can make a receiver hold: 128 MiB of samples.
MAX_BURST_SAMPLES = 1 << 24

_HEADER_BITS = 216
# A receiver looks this many periods past the preamble before it is sure of it.
_HEADER_PERIODS = 4


class Layout:
    """The frame geometry of one Config.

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
        self.header_field = cached_field(config, HEADER_SIZE, "1/2", self.header_symbols)

    def payload_symbols(self, header: Header) -> int:
        bits = sent_bits(header.length + CHECK_SIZE, header.coding)
        return -(-bits // self.config.bits_per_symbol)

    def payload_field(self, header: Header) -> Field:
        size = header.length + CHECK_SIZE
        return cached_field(self.config, size, header.coding, self.payload_symbols(header))

    def symbols(self, header: Header) -> int:
        return self.header_symbols + self.payload_symbols(header)

    def burst_length(self, header: Header) -> int:
        return self.preamble.length + self.symbols(header) * self.config.symbol_len + self.ramp

    def first_window(self, start: int) -> int:
        """Where the FFT window of the first header symbol begins, for a burst at `start`."""
        return start + self.preamble.length + self.config.cp_len - self.advance

    def windows_span(self, symbols: int) -> int:
        """Samples from the start of the first window to the end of the last."""
        return (symbols - 1) * self.config.symbol_len + self.config.fft_len
