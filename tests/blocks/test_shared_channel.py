"""shared_channel in a flowgraph, where the station hears itself."""

import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.blocks.support.status import write_status
from gnuradio.ncofdmim.monitor.status import FrameBegun
from support.configs import RADIO
from support.flowgraphs import pdu, received, running, wait_until

PDUS = pmt.intern("pdus")
QUICK = {"txdelay": 0.05, "persistence": 1, "slot_seconds": 0, "delay_seconds": 0.05}


def wired(block):
    flowgraph, transmitter = gr.top_block(), im.packet_tx(RADIO, "flat")
    receiver = im.packet_rx(RADIO, 1e6)
    stores = {name: blocks.message_debug() for name in ("ptt", "to_host", "air")}
    flowgraph.connect(transmitter, receiver)
    flowgraph.msg_connect(block, "pdus", transmitter, "pdus")
    flowgraph.msg_connect(receiver, "status", block, "status")
    flowgraph.msg_connect(receiver, "pdus", block, "from_air")
    flowgraph.msg_connect(receiver, "pdus", stores["air"], "store")
    for name in ("ptt", "to_host"):
        flowgraph.msg_connect(block, name, stores[name], "store")
    return flowgraph, transmitter, stores


def test_frames_go_in_one_keying_and_only_anothers_come_back():
    block = im.shared_channel(RADIO, 1e6, **QUICK)
    flowgraph, transmitter, stores = wired(block)
    for message in (
        pdu(b"a"),
        pdu(b"b", mode=pmt.intern("robust")),
        pmt.from_long(1),
        pdu(b"c", mode=pmt.PMT_T),
    ):
        block.post(PDUS, message)
    with running(flowgraph):
        wait_until(lambda: stores["ptt"].num_messages() == 2 == block.stats()["echoes"])
        transmitter.post(PDUS, pdu(b"another station"))
        wait_until(stores["to_host"].num_messages)
    assert [pmt.to_bool(stores["ptt"].get_message(n)) for n in (0, 1)] == [True, False]
    assert [fields.get("mode") for fields, _ in received(stores["air"])][:2] == ["normal", "robust"]
    assert [payload for _, payload in received(stores["to_host"])] == [b"another station"]
    assert block.stats().items() >= {"sent": 2, "keyings": 1, "rejected": 2}.items()


def test_while_the_channel_is_busy_its_queue_is_bounded():
    block = im.shared_channel(RADIO, 1e6, queue_limit=5, **QUICK)
    flowgraph, _, stores = wired(block)
    block._take_status(write_status(FrameBegun(0, 0, 10, seconds_left=1000)))
    with running(flowgraph):
        for _ in range(20):
            block.post(PDUS, pdu(b"a"))
        wait_until(lambda: block.stats()["dropped"] == 15)
    assert block.stats()["queued"] == 5 and not stores["ptt"].num_messages()


def test_a_stop_while_ptt_is_true_warns_and_names_rig_sink(caplog):
    block = im.shared_channel(RADIO, 1e6, **QUICK | {"txdelay": 10})
    flowgraph, _, stores = wired(block)
    block.post(PDUS, pdu(b"a"))
    with running(flowgraph):
        wait_until(stores["ptt"].num_messages)
    assert "rig_sink" in caplog.text


@pytest.mark.parametrize("wrong", [{"mode": "1/2"}, {"persistence": 0}, {"txdelay": -1}])
def test_bad_arguments_name_the_cause(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        im.shared_channel(**wrong)
