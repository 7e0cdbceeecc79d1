"""Blocks across runs, locks and garbage collection."""

import gc
import subprocess
import sys
import weakref

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from support.configs import PAPER, RADIO
from support.flowgraphs import Feed, disturb, finish, running, wait_until
from support.signals import random_bits


def bit_source(bits, repeat=False):
    return blocks.vector_source_b(list(bits), repeat)


def test_a_new_run_forgets_the_last_ones_error():
    flowgraph, source, sink = gr.top_block(), bit_source([1, 7]), blocks.vector_sink_c(128)
    flowgraph.connect(source, mapper := im.index_mapper(RADIO), sink)
    flowgraph.run()
    assert isinstance(mapper.error, ValueError)
    source.set_data(list(bits := random_bits(RADIO, 1)))
    flowgraph.run()
    assert mapper.error is None
    assert np.array_equal(sink.data(), im.map_bits(RADIO, bits)[0])


@pytest.mark.parametrize(("disturbance", "kept"), [("lock", 30), ("restart", 0)])
def test_held_items_survive_a_lock_but_not_a_new_run(disturbance, kept):
    flowgraph, sink, mapper = gr.top_block(), blocks.vector_sink_c(128), im.index_mapper(RADIO)
    source = Feed(np.uint8)
    flowgraph.connect(source, mapper, sink)
    bits = random_bits(RADIO, 2)
    with running(flowgraph):
        source.items = bits[:30]
        wait_until(lambda: mapper.nitems_read(0) == 30)
        disturb(flowgraph, disturbance)
        source.items = bits[30:]
        wait_until(sink.data)
    assert np.array_equal(sink.data()[:128], im.map_bits(RADIO, bits[30 - kept :][:72])[0])


def test_every_run_has_the_large_buffers_unless_the_user_caps_them():
    def buffer_sizes(cap):
        flowgraph, modulator = gr.top_block(), im.ofdm_modulator(RADIO)
        if cap:
            modulator.set_max_output_buffer(0, cap)
        rooms, work = [], modulator._work
        modulator._work = lambda inputs, outputs: (
            rooms.append(len(outputs[0])) or work(inputs, outputs)
        )
        source = blocks.vector_source_c(np.ones(128), False, 128)
        flowgraph.connect(source, modulator, blocks.null_sink(8))
        for _ in range(3):
            source.rewind()
            rooms.clear()
            flowgraph.run()
            yield max(rooms)

    assert min(buffer_sizes(None)) > 100_000
    assert max(buffer_sizes(4096)) <= 4096


class Chain(gr.hier_block2):
    def __init__(self, references, depth):
        super().__init__("chain", gr.io_signature(1, 1, 1), gr.io_signature(1, 1, 1))
        self.connect(self, *chain(references, depth - 1), self)


def chain(references, depth):
    if depth:
        return [Chain(references, depth)]
    ours = [im.index_mapper(PAPER), im.phase_selector(PAPER), im.energy_detector(PAPER)]
    references += map(weakref.ref, ours)
    return ours


@pytest.mark.parametrize("depth", [0, 1, 3])
def test_unreferenced_blocks_live_exactly_as_long_as_their_flowgraph(depth):
    bits, references = random_bits(PAPER, 2), []
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    flowgraph.connect(bit_source(bits), *chain(references, depth), sink)
    gc.collect()
    flowgraph.run()
    assert np.array_equal(sink.data(), bits)
    del flowgraph
    gc.collect()
    assert not any(reference() for reference in references)


def test_a_hierarchical_block_that_is_filled_after_it_was_connected():
    bits, flowgraph, sink = random_bits(PAPER, 2), gr.top_block(), blocks.vector_sink_b()
    inner = gr.hier_block2("late", gr.io_signature(1, 1, 1), gr.io_signature(1, 1, 1))
    flowgraph.connect(bit_source(bits), inner, sink)
    inner.connect(inner, *chain([], 0), inner)
    del inner
    gc.collect()
    flowgraph.run()
    assert np.array_equal(sink.data(), bits)


@pytest.mark.parametrize("line", ["top.connect(source, block, sink)", "block.to_basic_block()"])
def test_connecting_under_exec(line):
    names = {"top": gr.top_block(), "block": im.power_amplifier()}
    names |= {"source": blocks.null_source(8), "sink": blocks.null_sink(8)}
    exec(f"result = {line}", names)
    assert "result" in names


@pytest.mark.parametrize("detectors", [[RADIO], [PAPER], [RADIO, PAPER]])
def test_a_detector_whose_config_no_mapper_has_warns(detectors, caplog):
    flowgraph = gr.top_block()
    for config, sent in zip(detectors, (RADIO, PAPER), strict=False):
        ends = (im.index_mapper(sent), im.energy_detector(config))
        flowgraph.connect(bit_source([0]), *ends, blocks.null_sink(1))
    flowgraph.start()
    finish(flowgraph)
    assert ("differs from that of this flowgraph's index_mapper" in caplog.text) == (
        detectors == [PAPER]
    )


def test_another_series_of_gnu_radio_is_refused_by_name():
    program = (
        "from gnuradio import gr, ncofdmim\n"
        "gr.api_version, gr.version = lambda: '11', lambda: 'v3.11.0.0git'\n"
        "ncofdmim.packet_rx"
    )
    process = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "need GNU Radio 3.10, and this is v3.11.0.0git" in process.stderr
