"""PDUs to tagged bursts."""

import collections
import itertools
from typing import Any, NamedTuple

import numpy as np
import pmt

from ..arrays import AnyArray
from ..checks import InputError, checked_float, checked_int
from ..config import Config
from ..frames.header import MAX_PAYLOAD
from ..frames.modes import DEFAULT_CODING, Mode, chosen_mode
from ..frames.shaping import DEFAULT_PADDING, DEFAULT_PEAK
from ..link.transmitter import checked_payload
from ..phases.registry import Method
from .support.buffers import BUFFER_SAMPLES
from .support.outbox import Outbox
from .support.pacing import Pacer
from .support.packets import SendingPackets
from .support.pdus import LENGTH_TAG, MODE, PDUS, TX_TIME, read_time, split_pdu, write_time


class _Request(NamedTuple):
    payload: bytes
    mode: Mode
    time: Any
    samples: int


class packet_tx(SendingPackets):
    """PDUs of 0 to 4,096 bytes in on port `pdus`; bursts out, each with its length as a tag.

    A PMT string is sent as UTF-8. In a PDU's metadata, `mode` is for that packet alone, and
    `tx_time` becomes a tag. A USRP Sink's `async_msgs` port may be connected to ours, which
    counts the radio's events.

    Args:
        method, mode, coding, peak, options: as for `Transmitter`.
        padding: zeros after each burst, which flush a radio's filters. The tag counts them.
        queue_limit: PDUs that may wait. Further ones are dropped.
        length_tag: the key of the length tag.
        sample_rate: for a simulation, in Hz. Bursts then take their true air time.
        queue_seconds: with `sample_rate`, the air time of the PDUs that may wait.
    """

    def __init__(
        self,
        config: Config,
        method: Method = "heuristic",
        *,
        mode: str | None = None,
        coding: str = DEFAULT_CODING,
        peak: float = DEFAULT_PEAK,
        padding: int = DEFAULT_PADDING,
        queue_limit: int = 1024,
        length_tag: str = LENGTH_TAG,
        sample_rate: float | None = None,
        queue_seconds: float = 0.5,
        **options: Any,
    ) -> None:
        super().__init__(None, [np.complex64])
        chosen = chosen_mode(coding, mode)
        self._start_sending_packets(config, method, options, chosen, peak, padding, length_tag)
        self._queue_limit = checked_int("queue_limit", queue_limit, 1, 1 << 20)
        self._queue: collections.deque[_Request] = collections.deque()
        self._pacer = None if sample_rate is None else Pacer(sample_rate)
        self._queue_seconds = checked_float("queue_seconds", queue_seconds, 0)
        self._queued_samples = 0
        self._outbox = Outbox()
        self._timed = False
        self._dropped = 0
        self._enlarge_output(BUFFER_SAMPLES)
        self._handle_pdu = self._take_messages(PDUS, self._take_pdu)

    def stats(self) -> dict[str, int]:
        """Counts of PDUs `sent`, `queued`, `dropped` (queue full) and `rejected` (malformed),
        and of a USRP's events: bursts `acknowledged`, `underruns`, and UHD's own packets that
        were lost on the way to it (`sequence_errors`) or came `late`, of which a burst has many."""
        counts = {"dropped": self._dropped, "rejected": self._skipped["pdus"]}
        return {**self._sending_stats(), **counts, "queued": len(self._queue)}

    def _take_pdu(self, message: Any) -> None:
        if excess := self._excess():
            self._dropped += 1
            self._warn(
                "full",
                f"dropped a PDU, because {excess} are waiting. Messages have no back-pressure: "
                "send fewer, or send a file or any other stream of bytes through stream_tx",
            )
            return
        metadata, payload = split_pdu(message, MAX_PAYLOAD)
        time = None
        if pmt.dict_has_key(metadata, TX_TIME):
            time = write_time(read_time(pmt.dict_ref(metadata, TX_TIME, pmt.PMT_NIL)))
        mode = self._mode_of(metadata)
        payload = checked_payload(self._config, payload, mode)
        self._queue.append(_Request(payload, mode, time, self._burst_length(len(payload), mode)))
        self._queued_samples += self._queue[-1].samples
        if time is not None:
            self._timed = True
        elif self._timed:
            self._warn(
                "untimed",
                "a USRP reuses the last tx_time for a burst that has none, so give every PDU a "
                "tx_time, or none of them",
            )

    def _excess(self) -> str | None:
        """What is waiting, if the queue is full."""
        if len(self._queue) >= self._queue_limit:
            return str(self._queue_limit)
        if self._pacer and self._queued_samples > self._queue_seconds * self._pacer.sample_rate:
            return f"over {self._queue_seconds:g} s of air time"
        return None

    def _mode_of(self, metadata: Any) -> Mode:
        if pmt.is_null(name := pmt.dict_ref(metadata, MODE, pmt.PMT_NIL)):
            return self._mode
        if not pmt.is_symbol(name):
            raise InputError('its mode must be a symbol, such as pmt.intern("far")')
        mode = chosen_mode(DEFAULT_CODING, pmt.symbol_to_string(name))
        self._check_mode(mode)
        return mode

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        if self._pacer:
            return self._work_in_air_time(self._pacer, outputs[0])
        if not self._outbox:
            self._shape_next(min(self._batch_samples(), len(outputs[0])))
        return self._outbox.write(self, outputs)

    def _work_in_air_time(self, pacer: Pacer, output: AnyArray) -> int:
        if not self._outbox:
            self._shape_next(room=1)  # One burst, so that the rest wait where they are counted.
        if not self._outbox:
            pacer.rest()
            return 0
        count = self._outbox.write(self, [output[: pacer.step]])
        pacer.wait_for(count)
        return count

    def _shape_next(self, room: int) -> None:
        # Producing nothing ends the block if "done" has come, and that can overtake a last PDU.
        while not self._queue and (message := self.delete_head_nowait(PDUS)) is not None:
            self._handle_pdu(message)
        requests = []
        while self._queue and room > 0:
            requests.append(self._queue.popleft())
            room -= requests[-1].samples
            self._queued_samples -= requests[-1].samples
        for mode, alike in itertools.groupby(requests, lambda request: request.mode):
            payloads, _, times, _ = zip(*alike, strict=True)
            self._send_packets(payloads, mode, times)
