"""A file's bits through the five stream blocks, in frames that cross a radio."""

from typing import IO, Any

import numpy as np
from gnuradio import gr

from ...arrays import AnyArray
from ...blocks.energy_detector import energy_detector
from ...blocks.frame_builder import frame_builder
from ...blocks.frame_sync import frame_sync
from ...blocks.index_mapper import index_mapper
from ...blocks.ofdm_demodulator import ofdm_demodulator
from ...blocks.ofdm_modulator import ofdm_modulator
from ...blocks.phase_selector import phase_selector
from ...blocks.support.base import Block
from ...config import Config
from .callbacks import stream_callback

_SYMBOLS = 48  # a multiple of 8, so a frame holds whole bytes


def shaping_blocks(config: Config, selection: dict[str, Any]) -> list[Block]:
    """From bytes to samples."""
    return [
        index_mapper(config, packed=True),
        phase_selector(config, **selection),
        ofdm_modulator(config),
    ]


class FileWriter:
    """From aligned samples to the first `size` of their bytes, in a file.

    Attributes:
        written: bytes so far.
    """

    def __init__(self, config: Config, stream: IO[bytes], size: int) -> None:
        self._stream, self._size, self.written = stream, size, 0
        self.blocks: list[Block] = [
            ofdm_demodulator(config),
            energy_detector(config, "packed"),
            stream_callback(np.uint8, self._write),
        ]

    def _write(self, data: AnyArray) -> None:
        self.written += self._stream.write(data[: self._size - self.written].tobytes())


class _file_feed(Block):
    """A file's bytes, then zeros up to `size`, once `is_open`.

    It never ends: that would end the radio's sink too, before its last bursts are acknowledged.
    """

    def __init__(self, stream: IO[bytes], size: int) -> None:
        super().__init__(None, [np.uint8])
        self._stream, self._left, self.is_open = stream, size, False

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        count = min(len(outputs[0]), self._left) if self.is_open else 0
        outputs[0][:count] = np.frombuffer(self._stream.read(count).ljust(count, b"\0"), np.uint8)
        self._left -= count
        return count


class SymbolSender:
    def __init__(
        self, config: Config, selection: dict[str, Any], stream: IO[bytes], size: int
    ) -> None:
        frame_bytes = _SYMBOLS * config.bits_per_symbol // 8
        self.frames = -(-size // frame_bytes)
        self._feed = _file_feed(stream, self.frames * frame_bytes)
        self.block = frame_builder(config, _SYMBOLS)
        self.blocks = [self._feed, *shaping_blocks(config, selection), self.block]

    def wire(self, flowgraph: gr.top_block) -> None:
        flowgraph.connect(*self.blocks)

    def feed(self) -> bool:
        self._feed.is_open = True
        return self.block.stats()["sent"] == self.frames


class SymbolListener:
    def __init__(self, block: frame_sync, writer: FileWriter) -> None:
        self.block, self.blocks = block, [block, *writer.blocks]

    def wire(self, flowgraph: gr.top_block) -> None:
        flowgraph.connect(*self.blocks)
