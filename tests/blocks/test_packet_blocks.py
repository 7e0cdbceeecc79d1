import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gr
from gnuradio import ncofdmim as im
from gnuradio import pdu as pdu_blocks
from support.configs import RADIO
from support.flowgraphs import disturb, finish, link, pdu, received, running, wait_until


def post(block, *messages):
    for message in messages:
        block.post(pmt.intern("pdus"), message)


def end(block):
    block.post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def transmit(transmitter, *messages):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(transmitter, sink)
    post(transmitter, *messages)
    end(transmitter)
    flowgraph.start()
    finish(flowgraph)
    tags = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]
    return np.array(sink.data(), np.complex64), tags


def time_tags(offset, seconds, fraction, rate=1e6):
    time = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    values = {"rx_time": time} | ({"rx_rate": pmt.from_double(rate)} if rate else {})
    return [gr.python_to_tag((offset, pmt.intern(key), value)) for key, value in values.items()]


def receive(samples, tags=(), **options):
    flowgraph, store = gr.top_block(), blocks.message_debug()
    receiver = im.packet_rx(RADIO, **options)
    flowgraph.connect(blocks.vector_source_c(samples, False, 1, tags), receiver)
    flowgraph.msg_connect(receiver, "pdus", store, "store")
    flowgraph.start()
    finish(flowgraph)
    return received(store), receiver.stats()


@pytest.mark.parametrize("padding", [0, 64])
def test_a_lone_pdu_of_any_size_arrives_with_nothing_behind_it(padding, rng):
    transmitter = im.packet_tx(RADIO, "p1", padding=padding)
    flowgraph, receiver, store = link(transmitter, channels.channel_model(0.05, 0.01, 1, [1]))
    with running(flowgraph):
        for count, size in enumerate((200, 0, 4096, 1), start=1):
            payload = rng.bytes(size)
            post(transmitter, pdu(payload))
            wait_until(lambda count=count: store.num_messages() == count)
            metadata, data = received(store)[-1]
            assert data == payload
            assert metadata["cfo"] == pytest.approx(2.56, abs=0.03)
    assert set(metadata) == {"offset", "snr_db", "cfo", "passes", "level_db"}
    assert receiver.stats()["delivered"] == transmitter.stats()["sent"] == 4


def test_bursts_have_exact_length_and_time_tags(rng):
    sent = [rng.bytes(size) for size in (10, 4096, 0)]
    times = [pmt.make_tuple(pmt.from_uint64(2**40 + n), pmt.from_double(0.25)) for n in range(3)]
    messages = [pdu(payload, tx_time=time) for payload, time in zip(sent, times, strict=True)]
    samples, tags = transmit(im.packet_tx(RADIO, length_tag="size"), *messages)
    bursts = [np.pad(im.Transmitter(RADIO).burst(payload), (0, 64)) for payload in sent]
    assert np.array_equal(samples, np.concatenate(bursts))
    expected, offset = [], 0
    for index, burst in enumerate(bursts):
        expected += [(offset, "size", burst.size), (offset, "tx_time", (2**40 + index, 0.25))]
        offset += burst.size
    assert sorted(tags) == expected


def test_bad_messages_are_logged_counted_and_skipped(caplog):
    bad = [
        pmt.from_long(7),
        pmt.intern("x" * 4097),
        pmt.PMT_NIL,
        pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0])),
        pmt.cons(pmt.from_long(3), pmt.init_u8vector(1, [1])),
        pdu(bytes(4097)),
        pdu(b"x", tx_time=pmt.intern("soon")),
        pdu(b"x", tx_time=pmt.make_tuple(pmt.from_long(-1), pmt.from_double(0))),
    ]
    transmitter = im.packet_tx(RADIO)
    transmitter.post(pmt.intern("async_msgs"), pmt.intern("hello"))
    samples, _ = transmit(transmitter, *bad, pdu(b"good"))
    assert [packet.payload for packet in im.Receiver(RADIO).push(samples)] == [b"good"]
    assert transmitter.stats()["rejected"] == len(bad)
    assert "4097 bytes" in caplog.text
    assert 'Send pmt.intern("text")' in caplog.text


def test_a_pmt_string_is_sent_as_utf_8():
    samples, _ = transmit(im.packet_tx(RADIO), pmt.intern("Grüße <b>"))
    assert [p.payload for p in im.Receiver(RADIO).push(samples)] == ["Grüße <b>".encode()]


def test_overload_keeps_to_the_queue_limit(caplog):
    transmitter = im.packet_tx(RADIO, queue_limit=20)
    flowgraph, _, store = link(transmitter, blocks.throttle(8, 2e6))
    with running(flowgraph):
        for batch in range(10):
            post(transmitter, *(pdu(bytes([batch, n]) * 100) for n in range(100)))
            wait_until(lambda: transmitter.nmsgs(pmt.intern("pdus")) == 0)
            assert transmitter.stats()["queued"] <= 20
        wait_until(lambda: store.num_messages() + transmitter.stats()["dropped"] == 1000)
    assert transmitter.stats()["dropped"] > 500
    assert "stream_tx" in caplog.text
    delivered = [data for _, data in received(store)]
    assert delivered == sorted(set(delivered))


def test_a_finite_source_ends_with_the_last_packet_delivered():
    bursts = [im.Transmitter(RADIO).burst(bytes([n]) * 50) for n in range(30)]
    packets, stats = receive(np.concatenate(bursts))
    assert [data[0] for _, data in packets] == list(range(30))
    assert [metadata["offset"] for metadata, _ in packets] == [
        n * bursts[0].size for n in range(30)
    ]
    assert stats["seen"] == stats["delivered"] == 30


def test_a_file_crosses_both_blocks_and_the_flowgraph_ends(tmp_path, rng):
    (tmp_path / "in").write_bytes(data := rng.bytes(200 * 300))
    transmitter, to_pdus = (
        im.packet_tx(RADIO),
        pdu_blocks.tagged_stream_to_pdu(gr.types.byte_t, "n"),
    )
    flowgraph, _, store = link(transmitter, channels.channel_model(0.05, 0, 1, [1]))
    source = blocks.file_source(1, str(tmp_path / "in"), False)
    flowgraph.connect(source, blocks.stream_to_tagged_stream(1, 1, 200, "n"), to_pdus)
    flowgraph.msg_connect(to_pdus, "pdus", transmitter, "pdus")
    flowgraph.start()
    finish(flowgraph)
    assert b"".join(payload for _, payload in received(store)) == data


def test_a_last_burst_cut_short_is_counted():
    _, stats = receive(im.Transmitter(RADIO).burst(bytes(200))[:4000])
    assert (stats["seen"], stats["failed"]) == (1, 1)


def test_a_last_burst_cut_short_but_decodable_reaches_the_next_block():
    burst = im.Transmitter(RADIO).burst(bytes(range(200)))[:-600]
    assert [len(receive(burst)[0]) for _ in range(20)] == [1] * 20


def test_a_receiver_ends_with_its_port_unconnected_and_can_be_rewired():
    burst = im.Transmitter(RADIO).burst(b"x")
    flowgraph, receiver, source = gr.top_block(), im.packet_rx(RADIO), blocks.vector_source_c(burst)
    flowgraph.connect(source, receiver)
    stores = [blocks.message_debug(), blocks.message_debug()]
    flowgraph.start()
    finish(flowgraph)
    for store in stores:
        source.rewind()
        flowgraph.msg_connect(receiver, "pdus", store, "store")
        flowgraph.start()
        finish(flowgraph)
        flowgraph.msg_disconnect(receiver, "pdus", store, "store")
    assert [store.num_messages() for store in stores] == [1, 1]
    assert receiver.stats()["delivered"] == 3


def test_no_frame_or_time_spans_two_runs():
    burst = im.Transmitter(RADIO).burst(bytes(50))
    flowgraph, receiver, store = gr.top_block(), im.packet_rx(RADIO), blocks.message_debug()
    source = blocks.vector_source_c(burst[:1400], False, 1, time_tags(0, 5, 0))
    flowgraph.connect(source, receiver)
    flowgraph.msg_connect(receiver, "pdus", store, "store")
    flowgraph.run()
    source.set_data(np.concatenate((burst[1400:], burst)))
    flowgraph.run()
    ((metadata, _),) = received(store)
    assert metadata["offset"] == burst.size
    assert "rx_time" not in metadata


def test_a_given_sample_rate_wins_over_the_tag():
    samples = np.pad(im.Transmitter(RADIO).burst(b"x"), (1000, 0))
    ((metadata, _),), _ = receive(samples, time_tags(0, 5, 0, rate=2e6), sample_rate=1e6)
    assert metadata["rx_time"] == (5, pytest.approx(1e-3))


def test_a_gap_costs_one_frame_and_the_time_comes_from_the_new_tag():
    first, second, third = (im.Transmitter(RADIO).burst(bytes([n]) * 200) for n in range(3))
    samples = np.concatenate((np.zeros(500), first, second[:4000], second[9000:], third))
    gap = 500 + first.size + 4000
    tags = (
        time_tags(0, 2**31, 0.9999) + time_tags(1000, 2**31 + 1, 0.0009) + time_tags(gap, 77, 0.5)
    )
    packets, stats = receive(samples, tags)
    assert [data[0] for _, data in packets] == [0, 2]
    times = [metadata["rx_time"] for metadata, _ in packets]
    assert times[0] == (2**31 + 1, pytest.approx(0.0004, abs=1e-9))
    assert times[1] == (77, pytest.approx(0.5 + (second.size - 9000) / 1e6, abs=1e-9))
    assert (stats["failed"], stats["overflows"]) == (1, 1)


def test_time_without_a_rate_tag_and_malformed_tags(caplog):
    samples = np.pad(im.Transmitter(RADIO).burst(b"x"), (100, 0))
    tags = time_tags(0, 5, 0, rate=None)
    tags += [
        gr.python_to_tag((9, pmt.intern(key), pmt.intern("?"))) for key in ("rx_time", "rx_rate")
    ]
    assert receive(samples, tags, sample_rate=1e3)[0][0][0]["rx_time"] == (5, pytest.approx(0.1))
    assert "rx_time" not in receive(samples, tags)[0][0][0]
    assert "needs an rx_rate tag" in caplog.text


@pytest.mark.parametrize("disturbance", ["method", "lock", "restart"])
def test_no_packet_is_lost_to(disturbance):
    transmitter = im.packet_tx(RADIO)
    flowgraph, _, store = link(transmitter, blocks.throttle(8, 2e7))
    sent = [bytes([n]) * 200 for n in range(200)]
    with running(flowgraph):
        for round_ in range(10):
            post(transmitter, *map(pdu, sent[20 * round_ :][:20]))
            # GNU Radio empties its buffers on unlock() and start(), so those wait for a lull.
            arrived = 20 * round_ + (3 if disturbance == "method" else 20)
            wait_until(lambda arrived=arrived: store.num_messages() >= arrived)
            if disturbance == "method":
                transmitter.set_method(["p1", "none", "slm", "pts", "heuristic"][round_ % 5])
            else:
                disturb(flowgraph, disturbance)
        wait_until(lambda: store.num_messages() >= len(sent))
    assert [data for _, data in received(store)] == sent


@pytest.mark.parametrize("disturbance", ["lock", "restart"])
def test_queued_pdus_are_kept_across(disturbance):
    transmitter, throttle = im.packet_tx(RADIO), blocks.throttle(8, 2e6)
    flowgraph, _, store = link(transmitter, throttle)
    sent = [bytes([n]) * 200 for n in range(250)]
    post(transmitter, *map(pdu, sent))
    with running(flowgraph):
        wait_until(store.num_messages)
        if disturbance == "lock":
            flowgraph.lock()
            flowgraph.unlock()
            queued = transmitter.stats()["queued"]
        else:
            flowgraph.stop()
            flowgraph.wait()
            queued = transmitter.stats()["queued"]
            flowgraph.start()
        assert queued > 100
        wait_until(lambda: received(store)[-1][1] == sent[-1])
    assert [data for _, data in received(store)][-queued:] == sent[-queued:]


def test_the_link_goes_on_after_a_lock_under_load():
    transmitter = im.packet_tx(RADIO)
    flowgraph, _, store = link(transmitter, blocks.throttle(8, 1e7))
    with running(flowgraph):
        post(transmitter, *(pdu(bytes([n]) * 200) for n in range(250)))
        wait_until(store.num_messages)
        flowgraph.lock()
        flowgraph.unlock()
        post(transmitter, pdu(b"\xff"))
        wait_until(lambda: received(store)[-1][1] == b"\xff")
    delivered = [data for _, data in received(store)]
    assert delivered == sorted(set(delivered))
    assert len(delivered) > 200


@pytest.mark.parametrize(
    "options", [{"coding": "7/8"}, {"padding": -1}, {"queue_limit": 0}, {"length_tag": ""}]
)
def test_bad_arguments_fail_at_construction(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        im.packet_tx(RADIO, **options)


def test_the_mode_changes_by_call_and_by_metadata():
    transmitter = im.packet_tx(RADIO, "flat", mode="fast")
    flowgraph, _, store = link(transmitter)
    with running(flowgraph):
        named = [pdu(b"x", mode=pmt.intern(name)) for name in ("far", "slowest", "robust")]
        post(transmitter, pdu(b"x"), *named, pdu(b"x", mode=pmt.from_long(1)), pdu(b"x"))
        wait_until(lambda: store.num_messages() == 4)
        for count, mode in enumerate(("normal", None), start=5):
            transmitter.set_mode(mode)
            post(transmitter, pdu(b"x"))
            wait_until(lambda count=count: store.num_messages() == count)
    modes = [metadata.get("mode") for metadata, _ in received(store)]
    assert modes == ["fast", "far", "robust", "fast", "normal", None]
    assert transmitter.stats()["rejected"] == 2


def test_a_method_that_cannot_serve_the_mode_is_refused_either_way():
    with pytest.raises(ValueError, match="p2"):
        im.packet_tx(RADIO, mode="fast").set_method("p2")
    with pytest.raises(ValueError, match="p2"):
        im.packet_tx(RADIO, "p2").set_mode("fast")


def test_each_antenna_has_an_input():
    first, second = (im.Transmitter(RADIO, mode="normal").burst(text) for text in (b"1", b"2"))
    flowgraph, receiver, store = (
        gr.top_block(),
        im.packet_rx(RADIO, antennas=2),
        blocks.message_debug(),
    )
    for port, samples in enumerate((np.r_[first, 0 * second], np.r_[0 * first, second])):
        flowgraph.connect(blocks.vector_source_c(samples), (receiver, port))
    flowgraph.msg_connect(receiver, "pdus", store, "store")
    flowgraph.start()
    finish(flowgraph)
    assert [payload for _, payload in received(store)] == [b"1", b"2"]
