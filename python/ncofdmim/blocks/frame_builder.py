"""OFDM symbols to frames that a receiver can find."""

import numpy as np

from ..arrays import AnyArray
from ..config import Config
from ..frames.shaping import DEFAULT_PEAK
from ..link.symbol_framer import SymbolFramer
from .support.buffers import BUFFER_SAMPLES
from .support.grouping import GroupingBlock
from .support.pdus import LENGTH_TAG
from .support.sending import Sending


class frame_builder(Sending, GroupingBlock):
    """Samples from `ofdm_modulator` in; numbered bursts for `frame_sync` out.

    Each burst is followed by 64 zeros, and has a `packet_len` tag that counts them too. When a
    finite input ends, a shorter frame takes what is left.

    Args:
        symbols: in a frame, 1 to 4,095.
        peak: the magnitude of each burst's largest sample, up to 1.
    """

    _FED_BY = (("ofdm_modulator",),)

    def __init__(self, config: Config, symbols: int = 48, peak: float = DEFAULT_PEAK) -> None:
        framer = SymbolFramer(config, symbols, peak)
        samples = [np.complex64]
        super().__init__(
            samples, samples, 4 * BUFFER_SAMPLES, symbols * config.symbol_len, *samples
        )
        self._config, self._framer = config, framer
        self._start_sending(LENGTH_TAG)
        self._enlarge_input(4 * BUFFER_SAMPLES)  # Each call has many steps, so batches pay.

    def set_peak(self, peak: float) -> None:
        self._framer.set_peak(peak)

    def stats(self) -> dict[str, int]:
        """The count of frames `sent`, and of the radio's events as for `packet_tx`."""
        return self._sending_stats()

    def _take_groups(self, items: AnyArray) -> None:
        silenced = self._framer.silenced
        for burst in self._framer.bursts(items):
            self._send(burst)
        if self._framer.silenced > silenced:
            self._warn("not finite", "a symbol with NaN or infinity was sent as zeros")

    def _take_last(self, items: AnyArray) -> None:
        self._take_groups(np.pad(items, (0, -items.size % self._config.symbol_len)))

    def _reset(self) -> None:
        super()._reset()
        self._framer.restart()
