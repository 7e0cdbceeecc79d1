"""A file through the five stream blocks and the channel model: no framing and no coding."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from ...checks import InputError
from ...config import Config
from .channel import EARLY_SAMPLES, HELD_SAMPLES, Channel
from .running import run
from .symbol_ends import FileWriter, shaping_blocks


def run_bare_chain(
    source: Path,
    copy: Path,
    config: Config,
    selection: dict[str, Any],
    channel: Channel,
    progress: Callable[[int], object],
) -> None:
    """Write what the detector makes of `source` to `copy`. `progress` gets the bytes so far."""
    size = source.stat().st_size
    if size >= 2**31:  # The stock multiplexer counts in an int.
        raise InputError(f"{source} is over the bare chain's limit of 2 GiB: drop --uncoded")
    with copy.open("wb") as stream:
        if not size:  # The stock file source refuses an empty file.
            return
        shaping, writer = shaping_blocks(config, selection), FileWriter(config, stream, size)
        flowgraph = gr.top_block("bare chain")
        # Spare symbols after the file push its last samples through the channel model.
        spare = -(-HELD_SAMPLES // config.symbol_len) * -(-config.bits_per_symbol // 8)
        with_spare = blocks.stream_mux(1, [size, spare])
        flowgraph.connect(blocks.null_source(1), (with_spare, 1))
        flowgraph.connect(
            blocks.file_source(1, str(source), False),
            with_spare,
            *shaping,
            blocks.delay(gr.sizeof_gr_complex, EARLY_SAMPLES),
            channel.block(config, config.num_active / config.fft_len),
            *writer.blocks,
        )
        run(flowgraph, *shaping, *writer.blocks, tick=lambda: progress(writer.written))
