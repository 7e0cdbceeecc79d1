import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from support.configs import RADIO
from support.flowgraphs import Feed, finish, link, received, running, wait_until


@pytest.mark.parametrize(("size", "packet_size"), [(1, 1024), (8192, 4096), (30_001, 20)])
def test_every_byte_of_a_file_arrives_and_the_flowgraph_ends(size, packet_size, tmp_path, rng):
    (tmp_path / "file").write_bytes(data := rng.bytes(size))
    transmitter = im.stream_tx(RADIO, "heuristic", packet_size)
    flowgraph, _, store = link(blocks.file_source(1, str(tmp_path / "file")), transmitter)
    flowgraph.start()
    finish(flowgraph)
    expected = [data[at : at + packet_size] for at in range(0, size, packet_size)]
    assert [payload for _, payload in received(store)] == expected
    assert transmitter.stats()["sent"] == len(expected)


def test_bursts_are_the_transmitters_and_only_our_length_tags_leave(rng):
    data, flowgraph, sink = rng.bytes(250), gr.top_block(), blocks.vector_sink_c()
    tagged = blocks.stream_to_tagged_stream(1, 1, 7, "packet_len")
    flowgraph.connect(
        blocks.vector_source_b(list(data)), tagged, im.stream_tx(RADIO, "p1", 200), sink
    )
    flowgraph.run()
    bursts = [
        np.pad(im.Transmitter(RADIO, "p1").burst(p), (0, 64)) for p in (data[:200], data[200:])
    ]
    assert np.array_equal(sink.data(), np.concatenate(bursts))
    assert [(tag.offset, pmt.to_long(tag.value)) for tag in sink.tags()] == [
        (0, bursts[0].size),
        (bursts[0].size, bursts[1].size),
    ]


def test_an_endless_source_is_held_back():
    transmitter = im.stream_tx(RADIO, packet_size=100)
    flowgraph, _, store = link(blocks.null_source(1), transmitter, blocks.throttle(8, 2e6))
    with running(flowgraph):
        wait_until(lambda: store.num_messages() > 50)
        taken = transmitter.nitems_read(0) / 100
        assert taken - store.num_messages() < 100  # what the buffers of samples hold


def test_a_source_that_pauses_strands_no_bytes():
    flowgraph, _, store = link(source := Feed(np.uint8), im.stream_tx(RADIO))
    with running(flowgraph):
        for count, text in enumerate((b"one line\n", b"another\n"), start=1):
            source.items = np.frombuffer(text, np.uint8)
            wait_until(lambda count=count: store.num_messages() == count)
    assert [payload for _, payload in received(store)] == [b"one line\n", b"another\n"]


@pytest.mark.parametrize("size", [0, 4097, 1.5])
def test_a_wrong_packet_size_fails_at_construction(size):
    with pytest.raises(ValueError, match="packet_size"):
        im.stream_tx(RADIO, packet_size=size)
