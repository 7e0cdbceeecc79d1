"""A stream of bytes to tagged bursts."""

import time
from typing import Any

import numpy as np

from ..arrays import AnyArray
from ..checks import checked_int
from ..config import Config
from ..frames.header import MAX_PAYLOAD
from ..frames.modes import DEFAULT_CODING, Mode, chosen_mode
from ..frames.shaping import DEFAULT_PADDING, DEFAULT_PEAK
from ..link.transmitter import checked_payload
from ..phases.registry import Method
from .support.buffers import BUFFER_SAMPLES
from .support.grouping import GroupingBlock
from .support.packets import SendingPackets
from .support.pdus import LENGTH_TAG

# A source that pauses, such as a socket or a pipe, must not strand its last bytes.
_LONGEST_WAIT_SECONDS = 0.25


class stream_tx(SendingPackets, GroupingBlock):
    """Bytes in, no faster than they can be sent; `packet_tx`'s bursts out.

    A shorter packet takes what is left when the input ends, or has not filled one for 0.25 s.

    Args:
        packet_size: bytes in a packet, 1 to 4,096.
        method, mode, coding, peak, padding, length_tag, options: as for `packet_tx`.
    """

    def __init__(
        self,
        config: Config,
        method: Method = "heuristic",
        packet_size: int = 1024,
        *,
        mode: str | None = None,
        coding: str = DEFAULT_CODING,
        peak: float = DEFAULT_PEAK,
        padding: int = DEFAULT_PADDING,
        length_tag: str = LENGTH_TAG,
        **options: Any,
    ) -> None:
        size = checked_int("packet_size", packet_size, 1, MAX_PAYLOAD)
        super().__init__([np.uint8], [np.complex64], BUFFER_SAMPLES, size, np.uint8)
        chosen = chosen_mode(coding, mode)
        self._start_sending_packets(config, method, options, chosen, peak, padding, length_tag)
        self._check_mode(chosen)
        self._waiting_since: float | None = None

    def stats(self) -> dict[str, int]:
        """The count of packets `sent`, and of the radio's events as for `packet_tx`."""
        return self._sending_stats()

    def _check_mode(self, mode: Mode) -> None:
        super()._check_mode(mode)
        checked_payload(self._config, bytes(self._group_size), mode)

    def _batch_size(self, available: int) -> int:
        packets = self._batch_samples() // self._burst_length(self._group_size, self._mode)
        return min(available, max(packets, 1) * self._group_size - self._held.size)

    def _take_groups(self, items: AnyArray) -> None:
        self._waiting_since = None
        self._send_packets(
            [row.tobytes() for row in items.reshape(-1, self._group_size)], self._mode
        )

    def _take_last(self, items: AnyArray) -> None:
        self._waiting_since = None
        self._send_packets([items.tobytes()], self._mode)

    def _resume(self) -> None:
        super()._resume()
        self._waiting_since = None

    def _idle(self, inputs: list[AnyArray]) -> None:
        now = time.monotonic()
        self._waiting_since = self._waiting_since or now
        if now - self._waiting_since > _LONGEST_WAIT_SECONDS:
            self._release()
        else:
            super()._idle(inputs)
