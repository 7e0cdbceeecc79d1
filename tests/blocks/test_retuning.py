"""The front end's setters, in a running flowgraph."""

import threading

import numpy as np
import pmt
import pytest
import scipy.signal
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.link.symbol_framer import SymbolFramer
from gnuradio.ncofdmim.study.channels import shifted
from support.flowgraphs import RADIO, Feed, received, running, tag, wait_until
from support.signals import random_symbols

LEAD = 2000  # link samples before a burst, and after it
# The input's rate over the link's, the offset in Hz, and whether I and Q are swapped.
TUNINGS = [(1, 0.0, False), (1, 200e3, False), (3, -700e3, True), (2, 0.0, False), (1, 0.0, False)]


def placed(burst, ratio, offset, is_swapped):
    samples = scipy.signal.resample_poly(np.pad(burst, LEAD), ratio, 1)
    samples = shifted(samples, offset / (ratio * 1e6))
    return (samples.conj() if is_swapped else samples).astype(np.complex64)


def play(burst, feed, block):
    """At each tuning in turn. Returns where each burst began, in samples and in seconds."""
    samples, seconds, starts = 0, 0.0, []
    for ratio, offset, is_swapped in TUNINGS:
        block.set_front_end(ratio * 1e6, 1e6, offset, is_swapped)
        feed.items = piece = placed(burst, ratio, offset, is_swapped)
        starts.append((samples + ratio * LEAD, seconds + LEAD / 1e6))
        samples, seconds = samples + piece.size, seconds + piece.size / (ratio * 1e6)
        wait_until(lambda samples=samples: block.stats()["samples"] == samples)
    return zip(*starts, strict=True)


class TimedFeed(Feed):
    def work(self, input_items, output_items):
        if not self.nitems_written(0) and len(self.items):
            self.add_item_tag(0, tag(0, "rx_time", (7, 0.0)))
        return super().work(input_items, output_items)


def test_packets_keep_their_offsets_and_times():
    flowgraph, receiver, store = gr.top_block(), im.packet_rx(RADIO), blocks.message_debug()
    flowgraph.connect(feed := TimedFeed(np.complex64), receiver)
    flowgraph.msg_connect(receiver, "pdus", store, "store")
    with running(flowgraph):
        offsets, times = play(im.Transmitter(RADIO).burst(b"hi"), feed, receiver)
        wait_until(lambda: store.num_messages() == len(TUNINGS))
    metadata = [each for each, _ in received(store)]
    assert [each["offset"] for each in metadata] == pytest.approx(offsets, abs=3)
    assert [sum(each["rx_time"]) - 7 for each in metadata] == pytest.approx(times, abs=2e-6)
    assert receiver.stats()["overflows"] == 0


def test_frames_keep_their_offsets():
    symbols = im.modulate(RADIO, random_symbols(RADIO, 8))
    [burst] = SymbolFramer(RADIO, 8, 0.8).bursts(symbols)
    flowgraph, sync, sink = gr.top_block(), im.frame_sync(RADIO), blocks.vector_sink_c()
    flowgraph.connect(feed := Feed(np.complex64), sync, sink)
    with running(flowgraph):
        offsets, _ = play(burst, feed, sync)
        wait_until(lambda: len(sink.data()) == len(TUNINGS) * symbols.size)
    found = [pmt.to_python(each.value) for each in sink.tags() if str(each.key) == "offset"]
    assert found == pytest.approx(offsets, abs=3)


@pytest.mark.parametrize("bad", [9e9, np.nan, "loud", None])
def test_a_bad_or_unchanged_value_costs_no_packet(bad, caplog):
    flowgraph, receiver = gr.top_block(), im.packet_rx(RADIO, 1e6, freq_offset=200e3)
    flowgraph.connect(feed := Feed(np.complex64), receiver)
    first, rest = np.split(placed(im.Transmitter(RADIO).burst(bytes(200)), 1, 200e3, False), [6000])
    feed.items = first
    with running(flowgraph):
        wait_until(lambda: receiver.stats()["samples"] == first.size)
        receiver.set_freq_offset(bad)
        receiver.set_sample_rate(1e6)
        feed.items = rest
        wait_until(lambda: receiver.stats()["delivered"])
    assert "keeps its old setting" in caplog.text


def test_a_slider_may_move_while_the_block_works():
    burst = placed(im.Transmitter(RADIO).burst(b"hi"), 2, 300e3, False)
    flowgraph, receiver = gr.top_block(), im.packet_rx(RADIO, 2e6)
    flowgraph.connect(blocks.vector_source_c(burst, repeat=True), blocks.copy(8), receiver)

    def slide():
        for offset in np.linspace(-300e3, 300e3, 300):
            receiver.set_freq_offset(offset)
            receiver.set_link_rate(1e6 + offset - 300e3)

    with running(flowgraph):
        (slider := threading.Thread(target=slide)).start()
        slider.join()
        wait_until(lambda: receiver.stats()["delivered"])
    assert receiver.error is None
