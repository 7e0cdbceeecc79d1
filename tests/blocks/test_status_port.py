"""packet_rx's output `status`."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.blocks.support.status import read_status, write_status
from support.flowgraphs import RADIO, Feed, finish, link, running, tag, wait_until


def watched(source):
    """A flowgraph, and a function that lists the messages so far."""
    flowgraph, receiver, _ = link(source)
    flowgraph.msg_connect(receiver, "status", store := blocks.message_debug(), "store")
    return flowgraph, lambda: [store.get_message(n) for n in range(store.num_messages())]


def status_of(samples, tags=()):
    flowgraph, messages = watched(blocks.vector_source_c(samples, tags=tags))
    flowgraph.start()
    finish(flowgraph)
    return messages()


def test_it_tells_of_frames_and_levels_up_to_the_end():
    burst = im.Transmitter(RADIO, mode="far").burst(bytes(50))
    messages = status_of(np.concatenate([burst, burst[: burst.size // 2]]))
    events = [pmt.to_python(message) for message in messages]
    frames = [event for event in events if event["event"] != "level"]
    assert [event["event"] for event in frames] == ["begun", "begun", "failed"]
    assert frames[0].keys() == {"event", "offset", "end", "length", "mode"}
    assert (frames[2]["reason"], frames[2]["mode"]) == ("cut_short", "far")
    assert not {"overflows", "sample_rate"} & events[-1].keys()
    assert events[-1]["level_db"] == pytest.approx(20 * np.log10(0.8), abs=0.5)
    assert all(pmt.equal(write_status(read_status(each)), each) for each in messages)


def test_a_frame_is_told_of_before_its_payload_comes():
    flowgraph, messages = watched(feed := Feed(np.complex64))
    burst = im.Transmitter(RADIO).burst(bytes(200))
    feed.items = burst[:4000]
    with running(flowgraph):
        wait_until(messages)
    assert read_status(messages()[0]).end == pytest.approx(burst.size, abs=2)


def test_a_radios_tags_give_the_rate_and_the_overflows():
    tags = [tag(0, "rx_time", (1, 0.0)), tag(0, "rx_rate", 64e3), tag(9000, "rx_time", (2, 0.0))]
    last = read_status(status_of(np.zeros(40_000), tags)[-1])
    assert (last.overflows, last.sample_rate, last.spacing_hz) == (1, 64e3, 250)


@pytest.mark.parametrize(
    "value", [1, "level", {}, {"event": "level"}, {"event": "failed", "offset": -1, "reason": 2}]
)
def test_other_messages_are_refused(value):
    with pytest.raises(ValueError, match="not a status event"):
        read_status(pmt.to_pmt(value))
