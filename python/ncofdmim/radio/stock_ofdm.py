"""GNU Radio's own coherent OFDM link, as a peer for ours."""

import dataclasses
import functools
import threading
from collections.abc import Sequence
from typing import Any
from unittest import mock

import numpy as np
from gnuradio import blocks, digital, gr

from ..arrays import Complexes
from ..checks import InputError, checked_choice
from ..config import Config, checked_config

LENGTH_KEY = "packet_len"

_THRESHOLDS = (0.5, 0.7, 0.9)  # Its default, 0.9, costs it 8 dB in white noise.
_PATCHING = threading.Lock()
_BITS = {"bpsk": 1, "qpsk": 2}
_LARGEST_PACKET = 1000  # its multiplexer takes a packet only if that fits a default buffer
_LARGEST_BUFFER = 1 << 26  # samples, most of which are never touched
_PILOT_SPACING = 13  # as in its default of 4 among 52


@dataclasses.dataclass(frozen=True)
class StockOfdm:
    """`digital.ofdm_tx` and `ofdm_rx` on a Config's FFT, prefix and carriers. It has no coding.

    Attributes:
        modulation: of the payload, "bpsk" or "qpsk".
    """

    config: Config
    modulation: str = "bpsk"

    def __post_init__(self) -> None:
        checked_choice("modulation", self.modulation, _BITS)
        config = checked_config(self.config)
        if (
            config.num_carriers < 40
            or config.fft_len % 2
            or config.cp_len < 4
            or config.fft_len > 1024
        ):
            raise InputError(
                "GNU Radio's OFDM link needs 40 carriers or more, an even FFT of up to 1,024 "
                "and a cyclic prefix of 4 or more"
            )

    @property
    def name(self) -> str:
        return f"GNU Radio {self.modulation.upper()}, uncoded"

    def _settings(self) -> dict[str, Any]:
        # Its sync word leaves DC empty, so it has no channel estimate there.
        carriers = sorted(int(carrier) for carrier in self.config.carriers if carrier)
        pilots = carriers[_PILOT_SPACING // 2 :: _PILOT_SPACING]
        return {
            "fft_len": self.config.fft_len,
            "cp_len": self.config.cp_len,
            "packet_length_tag_key": LENGTH_KEY,
            "occupied_carriers": ([carrier for carrier in carriers if carrier not in pilots],),
            "pilot_carriers": (pilots,),
            "pilot_symbols": ([(-1) ** (index * index // 3) for index in range(len(pilots))],),
            "bps_payload": _BITS[self.modulation],
            "scramble_bits": True,  # or its header alone would set the peak
        }

    def _room(self, size: int) -> int:
        """Symbols to buffer. Its inner blocks hang unless half a buffer holds a whole packet."""
        return 2 * (10 * (size + 4) // self.config.num_carriers + 5)

    def send(self, payloads: Sequence[bytes]) -> list[Complexes]:
        if len(payloads[0]) > _LARGEST_PACKET:
            raise InputError(f"GNU Radio's OFDM link runs here with up to {_LARGEST_PACKET} bytes")
        transmitter = digital.ofdm_tx(**self._settings())
        transmitter.set_min_output_buffer(self._room(len(payloads[0])) * self.config.symbol_len)
        return transmit(transmitter, payloads)

    def receive(self, samples: Complexes) -> list[bytes]:
        """With whichever threshold of its synchroniser delivers the most of these samples."""
        return max((self._receive(samples, threshold) for threshold in _THRESHOLDS), key=len)

    def _receive(self, samples: Complexes, threshold: float) -> list[bytes]:
        # ofdm_rx has no argument for it, and keeps no reference to that block.
        stock = digital.ofdm_txrx.digital
        tuned = functools.partial(stock.ofdm_sync_sc_cfb, threshold=threshold)
        with _PATCHING, mock.patch.object(stock, "ofdm_sync_sc_cfb", tuned):
            flowgraph, receiver = gr.top_block(), digital.ofdm_rx(**self._settings())
        # A wrong header that passes its 8-bit check may claim any length.
        longest = self._room(4096) // 2 * self.config.symbol_len
        receiver.set_min_output_buffer(min(longest, _LARGEST_BUFFER // self.config.fft_len))
        sink = blocks.tsb_vector_sink_b(tsb_key=LENGTH_KEY)
        flowgraph.connect(blocks.vector_source_c(samples), receiver, sink)
        flowgraph.run()
        return list(map(bytes, sink.data()))


def transmit(transmitter: Any, payloads: Sequence[bytes]) -> list[Complexes]:
    """The bursts that a `digital.ofdm_tx` makes of payloads of one size."""
    size = len(payloads[0])
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b(list(b"".join(payloads)))
    flowgraph.connect(
        source, blocks.stream_to_tagged_stream(1, 1, size, LENGTH_KEY), transmitter, sink
    )
    flowgraph.run()
    samples = np.array(sink.data(), np.complex64)
    return np.split(samples, len(payloads))
