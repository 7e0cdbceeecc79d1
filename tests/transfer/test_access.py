"""Channel access on a simulated clock: its rules, and five stations through the real modem."""

import collections
import math
import random
import re

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.frames.layout import layout_of
from gnuradio.ncofdmim.frames.modes import BY_NAME
from gnuradio.ncofdmim.monitor.receiver import MonitoredReceiver
from gnuradio.ncofdmim.monitor.status import FrameBegun, PreambleHeard
from gnuradio.ncofdmim.study.channels import gaussian
from gnuradio.ncofdmim.transfer.access.carrier_sense import CarrierSense
from gnuradio.ncofdmim.transfer.access.csma import Csma, KissParameters
from gnuradio.ncofdmim.transfer.access.echoes import Echoes
from gnuradio.ncofdmim.transfer.access.fair_queue import FairQueue
from hypothesis import given
from hypothesis import strategies as st
from support.paths import ROOT
from support.shared_air import BAND, simulate

NORMAL, EAGER = BY_NAME["normal"], KissParameters(persistence=1)


class Bench:
    def __init__(self, **settings):
        self.now = 0.0
        self.carrier = CarrierSense(lambda: self.now, BAND.config, BAND.link_rate, delay=0.25)
        self.csma = Csma(self.carrier, queue_limit=64, rng=random.Random(0), **settings)

    def next_keying(self):
        while (due := self.csma.next_time()) < math.inf:
            self.now = max(self.now, due)
            if frames := self.csma.poll():
                return frames
        return []


def share_arrived(stations, arrived):
    return len(arrived) / sum(len(station.offered) for station in stations)


@pytest.mark.long
def test_five_stations_deliver_what_the_manual_says_and_none_starves():
    (published,) = re.findall(r"at least (\d+) % of the frames", (ROOT / "docs/tnc.md").read_text())
    runs = [simulate(3600, seed=seed) for seed in (10, 11, 12)]
    assert np.mean([share_arrived(*run) for run in runs]) >= int(published) / 100 >= 0.82
    for stations, arrived in runs:
        assert all(len(each.offered & arrived) > 0.7 * len(each.offered) for each in stations)
        assert all(len(each.waits) == len(each.offered) for each in stations)
        assert max(max(each.waits) for each in stations) < 90


def test_listening_first_beats_sending_at_once():
    polite, deaf = (
        simulate(240, load=0.6, parameters=KissParameters(is_full_duplex=each))
        for each in (False, True)
    )
    assert share_arrived(*polite) > share_arrived(*deaf) + 0.1


@pytest.mark.parametrize("kind", ["carrier", "bursts of noise"])
def test_interference_holds_nobody_back(kind):
    def jam(rng, size):
        if kind == "carrier":
            return (10 * np.exp(0.3j * np.arange(size))).astype(np.complex64)
        return gaussian(rng, (size,), 100) * (np.arange(size) // 3000 % 2).astype(np.float32)

    (station,), _ = simulate(40, stations=1, jam=jam, parameters=EAGER)
    (unjammed,), _ = simulate(40, stations=1, parameters=EAGER)
    assert len(station.waits) == len(station.offered) > 0
    assert np.mean(station.waits) < np.mean(unjammed.waits) + 0.5


@pytest.mark.parametrize(("mode", "least"), [("normal", 1), ("far", 3)])
def test_a_slot_lasts_as_long_as_the_delays_whatever_is_asked(mode, least):
    bench, chances = Bench(), []
    bench.csma.offer(None, b"x", BY_NAME[mode], KissParameters(slot=0, persistence=1 / 256))
    for _ in range(3):
        chances.append(bench.csma.next_time())
        bench.now = chances[-1]
        assert not bench.csma.poll()
    assert min(np.diff(chances)) > least


def test_it_keys_up_in_a_slot_with_the_chance_p():
    bench, slots = Bench(), []
    for _ in range(400):
        bench.csma.offer(None, b"x", NORMAL, KissParameters(slot=10))
        first = bench.csma.next_time()
        bench.next_keying()
        slots.append(round((bench.now - first) / 10) + 1)
        bench.csma.end_keying()
    assert np.mean(slots) == pytest.approx(1 / 0.25, rel=0.15)


def test_it_waits_for_a_frames_end_and_for_the_next_ones_header():
    bench = Bench()
    bench.csma.offer(None, b"x", NORMAL, EAGER)
    bench.carrier.hear(FrameBegun(0, 0, 100, seconds_left=20, mode="normal"))
    assert bench.next_keying() and 20.5 < bench.now < 21


@pytest.mark.parametrize("mode", ["normal", "far"])
def test_a_real_preamble_holds_it_before_the_header_has_come(mode):
    bench, receiver = Bench(), MonitoredReceiver(BAND.config, sample_rate=BAND.link_rate)
    receiver.report_to(bench.carrier.hear)
    burst = im.Transmitter(BAND.config, "flat", mode=mode).burst(bytes(20))
    layout = layout_of(BAND.config, BY_NAME[mode].framing)
    header_end = layout.windows_end(layout.header_symbols)
    receiver.push(np.pad(burst[: header_end - 100], (2000, 0)))
    bench.csma.offer(None, b"x", NORMAL, EAGER)
    assert not receiver.stats()["seen"]
    assert bench.csma.next_time() == pytest.approx(100 / BAND.link_rate + 0.25 / 2, abs=0.01)


def test_preambles_alone_cannot_hold_it_for_ever():
    bench = Bench()
    bench.csma.offer(None, b"x", NORMAL, EAGER)
    while not bench.csma.poll():
        bench.carrier.hear(PreambleHeard(0, seconds_left=1))
        bench.now += 0.3
        assert bench.now < 5
    assert bench.now > 1.9


@pytest.mark.parametrize(("size", "batches"), [(10, [7, 3]), (700, [2] * 5), (3000, [1] * 10)])
def test_waiting_frames_go_together_up_to_a_limit(size, batches):
    bench, sizes = Bench(), []
    for _ in range(10):
        bench.csma.offer(None, bytes(size), NORMAL, EAGER)
    while frames := bench.next_keying():
        sizes.append(len(frames))
        bench.csma.end_keying()
    assert sizes == batches


def test_an_echo_is_known_once_and_not_for_long():
    now = 0.0
    echoes = Echoes(lambda: now)
    for payload in (b"a", b"b", b"d"):
        echoes.expect(payload)
    assert [echoes.is_echo(each) for each in (b"a", b"a", b"c")] == [True, False, False]
    for _ in range(3):
        echoes.note_departure()
    assert [echoes.is_echo(each) for each in (b"a", b"d", b"d")] == [False, True, False]
    now += 2
    assert not echoes.is_echo(b"b")


def test_a_timid_sender_holds_up_no_other_and_one_that_does_not_listen_takes_none_along():
    bench = Bench()
    bench.csma.offer("timid", b"timid", NORMAL, KissParameters(persistence=1 / 256, slot=2.55))
    bench.carrier.hear(FrameBegun(0, 0, 100, seconds_left=20, mode="normal"))
    bench.csma.offer("duplex", b"duplex", NORMAL, KissParameters(is_full_duplex=True))
    assert [frame.payload for frame in bench.next_keying()] == [b"duplex"] and bench.now == 0
    bench.csma.end_keying()
    bench.csma.offer("eager", b"eager", NORMAL, EAGER)
    assert b"eager" in [frame.payload for frame in bench.next_keying()] and bench.now < 21


def test_a_keying_stays_within_the_limit():
    bench = Bench(longest_keying=6)
    for _ in range(5):
        bench.csma.offer(None, bytes(100), NORMAL, EAGER)
    frames = bench.next_keying()
    assert len(frames) == 2 and sum(frame.seconds for frame in frames) + EAGER.txdelay <= 6
    with pytest.raises(ValueError, match="--tx-limit"):
        bench.csma.offer(None, bytes(400), NORMAL, EAGER)


def next_of(queue):
    return queue.take(queue.heads()[0][0])


@given(st.lists(st.one_of(st.integers(0, 3), st.none()), max_size=200))
def test_the_queue_is_bounded_keeps_order_and_accounts_for_all(steps):
    queue, added, left, dropped = FairQueue(limit=6), [], [], []
    for number, sender in enumerate(steps):
        if sender is not None:
            added.append((sender, number))
            dropped += filter(None, [queue.add(sender, added[-1])])
        elif queue:
            left.append(next_of(queue))
        assert len(queue) <= 6
    left += [next_of(queue) for _ in range(len(queue))]
    assert sorted(left + dropped) == sorted(added)
    assert sorted(left, key=lambda item: item[0]) == sorted(left)


def test_a_flood_takes_no_place_and_no_turn_from_another_sender():
    queue = FairQueue(limit=8)
    dropped = [queue.add(name, name) for name in ["flood"] * 100 + ["quiet"] * 3]
    assert collections.Counter(dropped)["quiet"] == 0
    assert [next_of(queue) for _ in range(6)] == ["flood", "quiet"] * 3
