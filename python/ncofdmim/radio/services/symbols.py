"""A file's bits through the five stream blocks, on a device without a station."""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

import numpy as np
from gnuradio import blocks, gr

from ...arrays import AnyArray
from ...blocks.energy_detector import energy_detector
from ...blocks.frame_builder import frame_builder
from ...blocks.frame_sync import frame_sync
from ...blocks.index_mapper import index_mapper
from ...blocks.ofdm_demodulator import ofdm_demodulator
from ...blocks.ofdm_modulator import ofdm_modulator
from ...blocks.phase_selector import phase_selector
from ...blocks.support.base import WORK_DONE, Block
from ...blocks.support.callback import stream_callback
from ...phases.registry import select_phases
from ...spec import ModemSpec
from ...transfer.files.pieces import size_of
from ...waveform.codebook import map_bits
from ...waveform.papr import papr_db
from ..devices.channel_model import EARLY_SAMPLES, HELD_SAMPLES, ChannelModel
from ..devices.device import Device
from ..running import POLL_SECONDS, run

_FRAME_SYMBOLS = 48  # a multiple of 8, so a frame holds whole bytes
_MEASURED_SYMBOLS = 1000  # for the PAPR, from the start of the file


class SymbolLoopback:
    """Writes what the detector makes of `source` to `copy`. `progress` gets the bytes so far."""

    def __init__(
        self, modem: ModemSpec, source: Path, copy: Path, progress: Callable[[int], object]
    ) -> None:
        self._modem, self._source, self._copy, self._progress = modem, source, copy, progress
        config, self._size, self._written = modem.config, size_of(source), 0
        self._frame_bytes = _FRAME_SYMBOLS * config.bits_per_symbol // 8
        self.frames = -(-self._size // self._frame_bytes)

    def run_bare(self, channel: ChannelModel) -> None:
        """Through the channel model, which needs no frames."""
        config, flowgraph = self._modem.config, gr.top_block("bare chain")
        channel = dataclasses.replace(channel, signal_power=config.num_active / config.fft_len)
        path = [blocks.delay(gr.sizeof_gr_complex, EARLY_SAMPLES), channel.block(config)]
        # Spare symbols after the file push its last samples through the channel model.
        spare = -(-HELD_SAMPLES // config.symbol_len) * -(-config.bits_per_symbol // 8)
        with self._chains(self._size + spare, device=None) as (sending, receiving):
            flowgraph.connect(*sending, *path, *receiving)
            run(flowgraph, *sending, *receiving, tick=self._is_copied)

    def run_framed(self, device: Device) -> None:
        """Through a device, in `frames` frames."""
        config, size, left = self._modem.config, self.frames * self._frame_bytes, []

        def step() -> bool:
            time.sleep(POLL_SECONDS)
            left.extend(departures := device.departures())
            for failure in filter(None, departures):
                if failure.kind == "unkeyed":
                    raise OSError(failure.reason)
            is_copied = self._is_copied()
            return len(left) == self.frames and (is_copied or device.drain())

        with self._chains(size, device) as (sending, receiving):
            device.transmit_from(*sending, frame_builder(config, _FRAME_SYMBOLS))
            device.receive_into(frame_sync(config, **device.receiving.front_end), *receiving)
            device.run(step)

    @contextlib.contextmanager
    def _chains(self, size: int, device: Device | None) -> Iterator[list[list[Block]]]:
        """From the source to samples, and from samples to the copy."""

        def write(data: AnyArray) -> None:
            self._written += copy.write(data[: self._size - self._written].tobytes())

        modem, config = self._modem, self._modem.config
        selector = phase_selector(config, modem.method, **modem.options)
        shaping = [index_mapper(config, packed=True), selector, ofdm_modulator(config)]
        detecting = [ofdm_demodulator(config), energy_detector(config, "packed")]
        with self._source.open("rb") as source, self._copy.open("wb") as copy:
            feed, writer = _file_feed(source, size, device), stream_callback(np.uint8, write)
            yield [[feed, *shaping], [*detecting, writer]]

    def _is_copied(self) -> bool:
        self._progress(self._written)
        return self._written == self._size

    def papr_db(self) -> tuple[float, float]:
        """The highest among the first symbols, without and with the phase selector."""
        modem, config = self._modem, self._modem.config
        with self._source.open("rb") as stream:
            start = stream.read(_MEASURED_SYMBOLS * config.bits_per_symbol // 8) or b"\0"
        bits = np.unpackbits(np.frombuffer(start, np.uint8))
        plain = map_bits(config, np.pad(bits, (0, -bits.size % config.bits_per_symbol)))
        shaped = select_phases(config, plain, modem.method, **modem.options)
        return float(papr_db(config, plain).max()), float(papr_db(config, shaped).max())

    def bit_errors(self) -> int:
        errors = 0
        with self._source.open("rb") as sent, self._copy.open("rb") as received:
            while block := sent.read(1 << 20):
                other = received.read(len(block))
                wrong = int.from_bytes(block[: len(other)], "big") ^ int.from_bytes(other, "big")
                errors += wrong.bit_count() + 8 * (len(block) - len(other))
        return errors


class _file_feed(Block):
    """A file's bytes, then zeros up to `size`, whenever the device is ready.

    With a device it never ends, which would end the sink before its last bursts have left.
    """

    def __init__(self, stream: IO[bytes], size: int, device: Device | None) -> None:
        super().__init__(None, [np.uint8])
        self._stream, self._left, self._device = stream, size, device

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        is_open = not self._device or self._device.is_ready
        count = min(len(outputs[0]), self._left) if is_open else 0
        outputs[0][:count] = np.frombuffer(self._stream.read(count).ljust(count, b"\0"), np.uint8)
        self._left -= count
        return count if count or self._device else WORK_DONE
