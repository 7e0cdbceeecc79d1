"""One burst whose header is known, on its way to being a packet."""

import dataclasses

from ..frames.header import CHECK_SIZE, Header
from ..frames.layout import Layout
from .acquisition import Sync
from .history import History
from .timing import Timing
from .tones import levels, tone_metrics


@dataclasses.dataclass(frozen=True)
class Packet:
    """A payload that passed its CRC-32.

    Attributes:
        offset: index of the burst's first sample, among all that the receiver was given.
        snr_db: signal power over noise power in the whole sample rate, from the idle tones.
        cfo: frequency offset in subcarrier spacings.
        passes: how often the demapper and the decoder ran.
    """

    payload: bytes
    offset: int
    snr_db: float
    cfo: float
    passes: int


class Frame:
    def __init__(self, layout: Layout, sync: Sync, header: Header) -> None:
        self._layout, self._header, self.sync = layout, header, sync
        self.timing = Timing(layout, sync, layout.symbols(header))

    def decode(self, history: History, known_until: int) -> Packet | None:
        """Decode from the samples before `known_until`. The code may make up for the rest."""
        config, header, timing = self._layout.config, self._header, self.timing
        if 2 * known_until < self.sync.start + timing.ready_at:
            return None
        timing.settle_clock(history, min(known_until, timing.ready_at))
        energies = timing.energies(history, min(known_until, timing.ready_at), timing.windows())
        payload = slice(self._layout.header_symbols, None)
        field = self._layout.payload_field(header)
        metrics = tone_metrics(config, energies)[None, payload]
        for decoded in field.decode(metrics, header.passes_crc, field.code.most_passes):
            return Packet(
                decoded.data[:-CHECK_SIZE],
                max(self.sync.start, 0),
                levels(config, energies[:, payload], field.encode(decoded.data)).snr_db,
                self.sync.frequency * config.fft_len,
                decoded.passes,
            )
        return None
