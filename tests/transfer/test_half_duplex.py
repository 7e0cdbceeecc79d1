"""The reliable link on one frequency, on a simulated clock."""

import functools
import itertools
import random
import struct

import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.monitor.status import FrameBegun
from gnuradio.ncofdmim.transfer.reliable.link import ReliableLink
from gnuradio.ncofdmim.transfer.reliable.link_frame import LinkFrame
from hypothesis import given
from hypothesis import strategies as st
from support.configs import RADIO
from support.simulated_pair import SLOW_SDR, SOUND_CARD, Pair, Radio, air_seconds

HalfPair = functools.partial(Pair, half_duplex=True)
RADIOS = pytest.mark.parametrize("radio", [Radio(), SLOW_SDR], ids=["quick", "slow"])


def audio_pair(name, seed=0, **options):
    band = im.BANDS[name]
    options |= {"config": band.config, "rate": band.link_rate, "radio": SOUND_CARD}
    return HalfPair(10, seed=seed, delay_seconds=0.8, **options)


def share_on_air(pair, seconds):
    count = len(pair.on_air)
    pair.run(seconds)
    return sum(burst.end - burst.start for burst in pair.on_air[count:]) / seconds


@RADIOS
def test_ends_that_start_together_meet_and_a_ping_takes_one_turn_each_way(radio):
    for seed in range(30):
        pair = HalfPair(seed=seed, radio=radio, echo=seed % 2)
        assert pair.meet() < 5
        pair.run(1 + seed / 10)
        assert pair.ping(seed % 2) < 0.06 + 4 * (radio.out + radio.back)


@pytest.mark.parametrize(("radio", "kilobits"), [(Radio(), 220), (SLOW_SDR, 170)])
def test_it_carries_most_of_what_full_duplex_would_and_shares_it_evenly(radio, kilobits):
    pair = HalfPair(radio=radio)
    pair.offer(0, 1500, 0.02)
    pair.run(5)
    assert pair.run(20) > 125 * kilobits
    pair.offer(1, 1500, 0.04)
    pair.run(5)
    counts = [len(arrived) for arrived in pair.arrived]
    pair.run(20)
    for arrived, count in zip(pair.arrived, counts, strict=True):
        assert 1500 * (len(arrived) - count) / 20 > 0.45 * 125 * kilobits


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 2000), marks=pytest.mark.long)], ids=["few", "many"]
)
def test_on_hf_the_ends_meet_in_90_seconds_and_a_ping_returns_in_15(seeds):
    for seed in seeds:
        pair, rng = audio_pair("hf", seed, echo=seed % 2), random.Random(seed)
        if seed % 3 == 0:  # One end has been calling for a while.
            pair.stopped = (1,)
            pair.run(rng.uniform(0, 300))
            pair.stopped = ()
            pair.restart(1)
        assert pair.meet() < 90, seed
        assert pair.ping(rng.randrange(2)) < 15, seed
        pair.run(rng.uniform(0, 600))
        assert pair.ping(rng.randrange(2)) < 15, seed


@pytest.mark.parametrize("band", im.BANDS)
def test_in_each_band_a_turn_is_one_keying_and_an_idle_link_is_mostly_silent(band):
    pair = audio_pair(band)
    pair.meet()
    pair.run(30)
    count = len(pair.on_air)
    pair.send(0, 3000)
    assert pair.seconds_until(lambda: pair.arrived[0]) < 300
    for first, second in itertools.pairwise(pair.on_air[count:]):
        assert first.side != second.side or second.start == first.end
    assert share_on_air(pair, 20_000) < 0.02
    assert all(end.stats()["connected"] and end.stats()["sessions"] == 1 for end in pair.ends)


@pytest.mark.parametrize("snr_db", [20, -15])
def test_at_a_radio_s_rate_an_idle_link_is_mostly_silent_too(snr_db):
    pair = HalfPair(snr_db)
    pair.meet()
    assert share_on_air(pair, 100) < 0.02


@RADIOS
def test_both_ends_may_begin_at_once(radio):
    for seed in range(20):
        pair = HalfPair(seed=seed, radio=radio)
        pair.meet()
        pair.run(3)
        for side in (0, 1):
            pair.send(side, 84 + 300 * seed * side)
        assert pair.seconds_until(lambda p=pair: all(p.arrived)) < 4


@pytest.mark.parametrize("seed", range(4))
def test_nothing_is_repeated_reordered_or_lost_uncounted(seed):
    pair = HalfPair(loss=0.15, seed=seed, echo=True, radio=(Radio(), SLOW_SDR)[seed % 2])
    rng = random.Random(seed)
    for side in (0, 1):
        pair.offer(side, lambda: rng.choice([4, 60, 1500, 9000]), 1, until=100)
    for _ in range(4):
        pair.run(rng.uniform(0, 20))
        pair.restart(1)
    pair.run(150 - pair.now)
    pair.assert_in_order_and_once()
    stats, missing = pair.ends[0].stats(), len(pair.sent[0]) - len(pair.arrived[0])
    assert stats["pending"] == 0 and stats["confirmed"] > 70
    assert stats["accepted"] == stats["confirmed"] + stats["dropped"] + stats["abandoned"]
    assert stats["dropped"] <= missing <= stats["dropped"] + stats["abandoned"]


def test_a_restarted_end_need_not_wait_for_the_check_of_an_idle_link():
    for seed in range(10):
        pair = audio_pair("hf", seed)
        pair.meet()
        pair.run(20)
        pair.restart(1)
        assert pair.seconds_until(lambda p=pair: p.ends[0].stats()["sessions"] == 2) < 200


def test_it_follows_the_channel_down_and_up_again():
    pair = HalfPair()
    pair.offer(0, 1500, 0.04)
    for pair.snr_db, mode in ((20, "fast"), (0, "normal"), (-15, "far"), (20, "fast")):
        pair.run(6)
        assert pair.run(5) > 0 and pair.ends[0].stats()["tx_mode"] == mode


def test_ends_that_differ_in_duplex_both_count_that():
    pair = Pair(kinds=(ReliableLink, functools.partial(ReliableLink, half_duplex=True)))
    pair.run(5)
    assert all(end.stats()["mismatched"] > 0 == end.stats()["sessions"] for end in pair.ends)


@pytest.mark.parametrize("half_duplex", [True, False])
@pytest.mark.parametrize("band", [*im.BANDS, None])
def test_a_lone_end_backs_off_to_under_2_per_cent_and_is_still_found(band, half_duplex):
    options = {"half_duplex": half_duplex}
    if band:
        config, rate = im.BANDS[band].config, im.BANDS[band].link_rate
        options |= {"config": config, "rate": rate, "radio": SOUND_CARD, "delay_seconds": 0.8}
    pair, hour = Pair(10, **options), 3600 if band else 120
    pair.stopped = (1,)
    pair.run(hour)
    assert 0 < share_on_air(pair, 5 * hour) < 0.02
    pair.stopped = ()
    pair.restart(1)
    assert pair.meet() < hour / 20


def test_it_waits_for_another_modems_frame():
    now = 0.0
    end = ReliableLink(lambda: now, RADIO, 1e6, half_duplex=True)
    end.carrier.hear(FrameBegun(0, 0, 100, seconds_left=9, mode="far"))
    assert 9 < end.next_time() < 9.5


@pytest.mark.parametrize(("band", "limit"), [("hf", 5.7), ("hf", 25), ("hf500", 15), ("room", 20)])
def test_no_turn_is_longer_than_a_keying_may_be(band, limit):
    pair = audio_pair(band, longest_turn=limit)
    pair.meet()
    pair.send(0, 3000)
    pair.send(1, 500)
    assert pair.seconds_until(lambda: all(pair.arrived), 3000) < 3000
    pair.snr_db = -30  # It then tries its slowest modes.
    pair.send(0, 100)
    pair.run(1000)
    for side in (0, 1):
        start = end = None
        for burst in (each for each in pair.on_air if each.side == side):
            start, end = start if burst.start == end else burst.start, burst.end
            assert end - start <= limit + 1e-9


def test_a_limit_that_no_turn_fits_is_refused():
    with pytest.raises(ValueError, match="--tx-limit"):
        audio_pair("hf500", longest_turn=1)


def test_a_stranger_can_take_turns_with_it_from_the_specification():
    layout, times = ">BHIIHHIbIII", [0.0]
    end = ReliableLink(lambda: times[-1], RADIO, 1e6, half_duplex=True)
    end.receive(struct.pack(layout, 0xB1, 0, 7, 0, 0, 0, 0, -128, 0, 0, 0), 10, "far")
    times.append(end.next_time())
    own = struct.unpack(layout, end.poll()[0])[2]
    times.append(1.0)
    end.receive(struct.pack(layout, 0xB1, 0, 7, own, 1, 0, 0, 40, 0, 0, 300_000), 10, "far")
    end.send(b"hi")
    assert 1.3 < end.next_time() < 1.4
    times.append(end.next_time())
    left = round(1e6 * air_seconds("fast", 36))
    assert [end.poll(), end.poll(), end.poll()] == [
        (struct.pack(layout, 0xB1, 0, own, 7, 1, 1, 1, 20, 0, 0, left), "fast"),
        (struct.pack(layout, 0xB1, 0, own, 7, 2, 1, 1, 20, 0, 0, 0) + b"\0\2hi", "fast"),
        None,
    ]


def numbers(bits):
    return st.integers(0, 40) | st.integers(0, 2**bits - 1)


_FIELDS = (numbers(16), numbers(16), numbers(32), st.integers(-128, 127), numbers(32), numbers(32))


@given(st.lists(st.tuples(*_FIELDS, st.binary(max_size=9), numbers(32)), max_size=20), st.floats())
def test_no_link_frame_can_stop_it_or_silence_it_for_long(link_frames, snr_db):
    pair = HalfPair()
    pair.meet()
    end = pair.ends[0]
    session = end._handshake.session
    for fields in link_frames:
        end.send(bytes(700))
        end.receive(LinkFrame(True, 0, session.partner, session.own, *fields).pack(), snr_db, "far")
        assert end.next_time() < pair.now + 15
        pair.now = end.next_time()
        while end.poll():
            pass
    stats = end.stats()
    assert stats["accepted"] == stats["confirmed"] + stats["dropped"] + stats["pending"]
