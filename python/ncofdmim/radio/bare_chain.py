"""A file through the five stream blocks and the channel model: no framing and no coding."""

from collections.abc import Callable
from pathlib import Path

from gnuradio import blocks, gr

from ..blocks.energy_detector import energy_detector
from ..blocks.index_mapper import index_mapper
from ..blocks.ofdm_demodulator import ofdm_demodulator
from ..blocks.ofdm_modulator import ofdm_modulator
from ..blocks.phase_selector import phase_selector
from ..config import Config
from .channel import EARLY_SAMPLES, HELD_SAMPLES, Channel
from .running import run


def run_bare_chain(
    source: Path,
    copy: Path,
    config: Config,
    method: str,
    channel: Channel,
    progress: Callable[[int], object],
) -> None:
    """Write what the detector makes of `source` to `copy`. `progress` gets the bytes so far."""
    size = source.stat().st_size
    if size >= 2**31:  # The stock multiplexer counts in an int.
        raise ValueError(f"{source} is over the bare chain's limit of 2 GiB: drop --uncoded")
    copy.write_bytes(b"")  # Unlike the stock sink's, this error names its cause.
    if not size:  # The stock file source refuses an empty file.
        return
    mapper = index_mapper(config, packed=True)
    selector = phase_selector(config, method)
    modulator = ofdm_modulator(config)
    demodulator = ofdm_demodulator(config)
    detector = energy_detector(config, "packed")
    sink = blocks.file_sink(1, str(copy))

    flowgraph = gr.top_block("bare chain")
    # Spare symbols after the file push its last samples through the channel model.
    spare = -(-HELD_SAMPLES // config.symbol_len) * -(-config.bits_per_symbol // 8)
    with_spare = blocks.stream_mux(1, [size, spare])
    flowgraph.connect(blocks.null_source(1), (with_spare, 1))
    flowgraph.connect(
        blocks.file_source(1, str(source), False),
        with_spare,
        mapper,
        selector,
        modulator,
        blocks.delay(gr.sizeof_gr_complex, EARLY_SAMPLES),
        channel.block(config, config.num_active / config.fft_len),
        demodulator,
        detector,
        blocks.head(1, size),
        sink,
    )
    ours = (mapper, selector, modulator, demodulator, detector)
    run(flowgraph, *ours, tick=lambda: progress(sink.nitems_read(0)))
    sink.close()
