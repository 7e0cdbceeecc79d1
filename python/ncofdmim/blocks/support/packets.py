"""What the blocks that turn payloads into bursts have in common."""

import itertools
from collections.abc import Sequence
from typing import Any

from ...checks import checked_int
from ...config import Config
from ...link.transmitter import BurstShaper
from ...phases.registry import Method
from .buffers import BUFFER_SAMPLES
from .selecting import Selecting
from .sending import Sending


class SendingPackets(Selecting, Sending):
    def _start_sending_packets(
        self,
        config: Config,
        method: Method,
        options: dict[str, Any],
        coding: str,
        peak: float,
        padding: int,
        length_tag: str,
    ) -> None:
        self._config = config
        self._shaper = BurstShaper(config, coding, peak)
        self._start_selecting(config, method, options)
        self._padding = checked_int("padding", padding, 0, 1 << 20)
        self._start_sending(length_tag)

    def set_peak(self, peak: float) -> None:
        self._shaper.set_peak(peak)

    def _batch_samples(self) -> int:
        """How much to make at once. A flowgraph cannot stop in the middle of a call."""
        return 1 if self._selector.is_slow else BUFFER_SAMPLES // 2

    def _burst_length(self, payload_size: int) -> int:
        return self._shaper.length(payload_size) + self._padding

    def _send_packets(self, payloads: Sequence[bytes], times: Sequence[Any] = ()) -> None:
        bursts = self._shaper.bursts(payloads, self._selector, self._padding)
        for burst, time in itertools.zip_longest(bursts, times):
            self._send(burst, time)
