"""packet_tx in true air time."""

import pmt
import pytest
from gnuradio import blocks
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.blocks.support.pacing import Pacer
from gnuradio.ncofdmim.blocks.support.pdus import post_done
from support.flowgraphs import RADIO, finish, link, pdu, received


class Time:
    """Each sleep overruns by a millisecond."""

    now = 0.0

    def __call__(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds + 1e-3


def test_a_pause_earns_no_credit_and_overruns_do_not_add_up():
    pacer = Pacer(1e6, time := Time(), time.sleep)
    for start in (0, 100):
        time.now = start
        for _ in range(50):
            pacer.wait_for(pacer.step)
        pacer.rest()
        assert time.now - start == pytest.approx(0.501)


def test_the_queue_holds_so_much_air_time_and_warns_of_the_rest(caplog):
    transmitter = im.packet_tx(RADIO, sample_rate=1e6, queue_seconds=0.1)
    flowgraph, _, store = link(transmitter, blocks.copy(8))
    for number in range(30):
        transmitter.post(pmt.intern("pdus"), pdu(bytes([number]) * 200))
    post_done(transmitter)
    flowgraph.start()
    finish(flowgraph)
    assert [payload[0] for _, payload in received(store)] == list(range(7))  # 15 ms each
    assert transmitter.stats()["dropped"] == 23
    assert "over 0.1 s of air time" in caplog.text
