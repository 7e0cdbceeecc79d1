"""What the blocks that turn payloads into bursts have in common."""

import itertools
from collections.abc import Sequence
from typing import Any

from ...checks import checked_int
from ...config import Config
from ...frames.modes import DEFAULT_CODING, Mode, chosen_mode
from ...frames.shaping import checked_peak
from ...link.transmitter import burst_length, make_bursts, require_sendable
from ...phases.registry import Method, Selector
from .buffers import BUFFER_SAMPLES
from .selecting import Selecting
from .sending import Sending


class SendingPackets(Selecting, Sending):
    def _start_sending_packets(
        self,
        config: Config,
        method: Method,
        options: dict[str, Any],
        mode: Mode,
        peak: float,
        padding: int,
        length_tag: str,
    ) -> None:
        self._config = config
        self._mode, self._peak = mode, checked_peak(peak)
        self._start_selecting(config, method, options)
        self._padding = checked_int("padding", padding, 0, 1 << 20)
        self._start_sending(length_tag)

    def set_peak(self, peak: float) -> None:
        self._peak = checked_peak(peak)

    def set_mode(self, mode: str | None) -> None:
        """Use another mode from the next packet on. None is format 1 at rate 1/2."""
        chosen = chosen_mode(DEFAULT_CODING, mode)
        self._check_mode(chosen)
        self._mode = chosen

    def _check_mode(self, mode: Mode) -> None:
        require_sendable(self._selector, mode)

    def _check_selector(self, selector: Selector) -> None:
        require_sendable(selector, self._mode)

    def _batch_samples(self) -> int:
        """How much to make at once. A flowgraph cannot stop in the middle of a call."""
        return 1 if self._selector.is_slow else BUFFER_SAMPLES // 2

    def _burst_length(self, payload_size: int, mode: Mode) -> int:
        return burst_length(self._config, payload_size, mode) + self._padding

    def _send_packets(
        self, payloads: Sequence[bytes], mode: Mode, times: Sequence[Any] = ()
    ) -> None:
        bursts = make_bursts(self._selector, payloads, mode, self._peak, self._padding)
        for burst, time in itertools.zip_longest(bursts, times):
            self._send(burst, time)
