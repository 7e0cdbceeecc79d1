"""Helpers for the tests that need GNU Radio."""

import contextlib
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im

RADIO = im.Config.radio()  # Not from `configs`, whose imports would slow every scenario.


class Feed(gr.sync_block):
    """A source that never ends, and gives out whatever is put into `items`."""

    def __init__(self, item_type):
        super().__init__("feed", None, [item_type])
        self.items = np.empty(0, item_type)
        self.set_blkd_input_timer_value(5)

    def work(self, input_items, output_items):
        if count := min(len(self.items), len(output_items[0])):
            output_items[0][:count], self.items = self.items[:count], self.items[count:]
        return count


def finish(flowgraph, seconds=60):
    """Wait for a started flowgraph, and fail instead of hanging."""
    waiter = threading.Thread(target=flowgraph.wait, daemon=True)
    waiter.start()
    waiter.join(seconds)
    hung = waiter.is_alive()
    flowgraph.stop()
    assert not hung, "the flowgraph did not end by itself"


@contextlib.contextmanager
def running(flowgraph):
    flowgraph.start()
    try:
        yield
    finally:
        flowgraph.stop()
        finish(flowgraph)


def link(*chain):
    """A flowgraph of these blocks and a packet_rx; that receiver; and the store of its PDUs."""
    flowgraph, receiver, store = gr.top_block(), im.packet_rx(RADIO), blocks.message_debug()
    flowgraph.connect(*chain, receiver)
    flowgraph.msg_connect(receiver, "pdus", store, "store")
    return flowgraph, receiver, store


def disturb(flowgraph, how):
    if how == "lock":
        flowgraph.lock()
        flowgraph.unlock()
    else:
        flowgraph.stop()
        flowgraph.wait()
        flowgraph.start()


def pdu(payload, **fields):
    metadata = pmt.make_dict()
    for key, value in fields.items():
        metadata = pmt.dict_add(metadata, pmt.intern(key), value)
    return pmt.cons(metadata, pmt.init_u8vector(len(payload), list(payload)))


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def received(store):
    """(metadata, bytes) of each PDU in a message_debug."""
    messages = map(store.get_message, range(store.num_messages()))
    return [(pmt.to_python(pmt.car(m)), bytes(pmt.u8vector_elements(pmt.cdr(m)))) for m in messages]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
