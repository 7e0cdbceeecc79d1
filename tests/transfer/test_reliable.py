"""The reliable link's protocol, on a simulated clock."""

import random
import statistics
import struct

import pytest
from gnuradio.ncofdmim.transfer.reliable import mode_choice
from gnuradio.ncofdmim.transfer.reliable.link import ReliableLink
from gnuradio.ncofdmim.transfer.reliable.link_frame import parse_link_frame, unwrapped
from hypothesis import given
from hypothesis import strategies as st
from support.configs import RADIO
from support.simulated_pair import MEASURED, SLOW_SDR, Pair, Radio, air_seconds, delivery


def share_of_the_best(snr_db):
    """Beside bare 1,500-byte packets in the ladder's best mode, with data going both ways."""
    best = max(1500 / air_seconds(mode, 1500) * delivery(mode, snr_db) for mode in MEASURED)
    pair = Pair(snr_db)
    for side in (0, 1):
        pair.offer(side, 300, 100 / best)
    pair.run(20_000 / best)
    return pair.run(400_000 / best) / best


@pytest.mark.parametrize(
    "snr_db",
    [
        -15.5,
        -12.6,
        -12.4,
        -12.2,
        -12,
        -5,
        -2.6,
        -2.4,
        -2.2,
        -2,
        -1.8,
        1.4,
        1.7,
        2,
        3.4,
        3.6,
        3.8,
        4,
        20,
    ],
)
def test_it_carries_three_quarters_of_what_the_best_mode_would(snr_db):
    assert 0.75 <= share_of_the_best(snr_db) <= 1.05


def test_it_follows_the_channel_down_and_up_again():
    pair = Pair(queue_seconds=1)
    pair.offer(0, 1500, 0.04)
    for snr_db, mode in ((20, "fast"), (0, "normal"), (-13, "far")):
        pair.snr_db = snr_db
        pair.run(5)
        assert pair.run(10) > 0 and pair.ends[0].stats()["tx_mode"] == mode
    pair.snr_db = -99
    pair.run(5)
    assert not pair.ends[0].stats()["connected"]
    pair.snr_db = 20
    pair.run(3)
    assert pair.run(2) > 25_000
    assert [end.stats()["tx_mode"] for end in pair.ends] == ["fast", "fast"]
    assert pair.ends[0].stats()["abandoned"] == 0
    pair.assert_in_order_and_once()


def test_the_ladder_does_not_depend_on_the_order_of_the_table(monkeypatch):
    monkeypatch.setattr(mode_choice, "TABLE", mode_choice.TABLE[::-1])
    ladder = mode_choice.Ladder(RADIO, 1e6, 28)
    assert (ladder.fastest.name, ladder.slowest.name) == ("fast", "far")


def test_modes_that_fail_at_a_high_snr_are_left():
    pair = Pair()
    pair.broken = ("fast",)
    pair.offer(0, 500, 0.02)
    assert pair.run(60) > 0.5 * 1500 / air_seconds("normal", 1500)


@pytest.mark.parametrize("seed", range(4))
def test_nothing_is_repeated_reordered_or_lost_uncounted(seed):
    pair, rng = Pair(loss=0.2, seed=seed, echo=True), random.Random(seed)
    for side in (0, 1):
        pair.offer(side, lambda: rng.choice([4, 60, 1500, 9000]), 0.2, until=200)
    for _ in range(10):
        pair.run(rng.uniform(0, 20))
        pair.restart(1)
    pair.run(240 - pair.now)
    pair.assert_in_order_and_once()
    stats, missing = pair.ends[0].stats(), len(pair.sent[0]) - len(pair.arrived[0])
    assert stats["pending"] == 0 and stats["confirmed"] > 600
    assert stats["accepted"] == stats["confirmed"] + stats["dropped"] + stats["abandoned"]
    assert stats["dropped"] <= missing <= stats["dropped"] + stats["abandoned"]


@pytest.mark.long
def test_hours_of_loss_wrap_the_numbers_and_lose_nothing():
    pair = Pair(loss=0.2, queue_seconds=60)
    pair.offer(0, 20, 0.08, until=4800)
    pair.run(4810)
    assert len(pair.on_air) > 2 * 2**16 and pair.arrived[0] == list(pair.sent[0])
    assert unwrapped(3, 2**32 - 5, 32) == 2**32 + 3


def test_a_long_outage_ends_the_session_and_another_begins():
    pair = Pair()
    pair.offer(0, 100, 0.1)
    for pair.snr_db, seconds in ((20, 5), (-99, 100), (20, 3)):
        pair.run(seconds)
        assert (pair.ends[1].stats()["rx_bytes"] > 0) == (pair.snr_db == 20)
    assert pair.run(5) == pytest.approx(1000, rel=0.1)
    assert pair.ends[0].stats()["abandoned"] > 0 and pair.ends[0].stats()["sessions"] == 2


@pytest.mark.parametrize("size", [64, 1500])
def test_pings_pass_soon_beside_ten_times_the_load(size):
    pair = Pair()
    pair.run(2)
    pair.offer(0, size, size / 300_000)
    pair.offer(0, 84, 0.2, until=6)
    pair.run(5)
    assert sum(len(pdu) == 84 for pdu in pair.arrived[0]) == sum(len(p) == 84 for p in pair.sent[0])
    # The flood's first moment cannot be told from a burst, and so waits longer.
    assert max(pair.delays[0]) < 0.7 and max(pair.delays[0][len(pair.delays[0]) // 4 :]) < 0.5
    assert pair.longest_wait < 0.01
    assert pair.ends[0].stats()["pending"] * size < 20_000


@pytest.mark.parametrize(("link_id", "start"), [(0, 3), (7, 0)])
def test_another_pair_is_ignored(link_id, start):
    """From its first call on. Pairs that start together need a link_id to tell them apart."""
    other, pair = Pair(seed=1, link_id=link_id), Pair()
    other.offer(0, 50, 0.1)
    other.run(10)
    for _, time, _, packet, mode in other.on_air:
        for side in (0, 1):
            pair.at(start + time, lambda s=side, p=packet, m=mode: pair.hear(s, p, m))
    pair.offer(0, 50, 0.1, until=14)
    pair.run(15)
    assert pair.arrived[0] == list(pair.sent[0]) and pair.ends[1].stats()["sessions"] == 1


def test_an_end_alone_does_not_take_its_echo_for_a_partner():
    times = [0]
    end = ReliableLink(lambda: times[-1], RADIO, 1e6)
    for _ in range(100):
        times.append(max(times[-1] + 1, end.next_time()))
        end.receive(end.poll()[0], 20, "far")
    assert end.stats()["sessions"] == 0


def test_a_stranger_can_talk_to_it_from_the_specification():
    def link_frame(sender, receiver, number=0, offset=0, data=b""):
        return (
            struct.pack(">BHIIHHIbII", 0xA1, 0, sender, receiver, number, 0, 0, 40, 0, offset)
            + data
        )

    times = [0.0]
    end = ReliableLink(lambda: times[-1], RADIO, 1e6)
    end.receive(link_frame(7, 0), 10, "far")
    invitation, mode = end.poll()
    own, receiver = struct.unpack_from(">II", invitation, 3)
    assert (receiver, mode) == (7, "far")
    assert end.receive(link_frame(7, own, 1, 4, b"c\0\1d"), 10, "far") == []
    assert end.receive(link_frame(7, own, 3, 0, b"\0\3ab"), 10, "far") == [b"abc", b"d"]
    end.send(b"hi")
    times.append(1.0)
    expected = struct.pack(">BHIIHHIbII", 0xA1, 0, own, 7, 1, 3, 0b101, 20, 8, 0) + b"\0\2hi"
    assert end.poll() == (expected, "fast")


def numbers(bits):
    return st.integers(0, 40) | st.integers(0, 2**bits - 1)


@given(
    st.lists(
        st.tuples(
            st.tuples(
                numbers(16),
                numbers(16),
                numbers(32),
                st.integers(-128, 127),
                numbers(32),
                numbers(32),
            ),
            st.binary(max_size=60),
            st.floats(-1e9, 1e9),
        ),
        max_size=30,
    )
)
def test_no_link_frame_can_stop_it_or_make_it_grow(link_frames):
    pair = Pair()
    pair.offer(0, 700, 0.05)
    pair.run(0.6)
    end = pair.ends[0]
    session = end._handshake.session
    ours = parse_link_frame(b"\xa1" + bytes(27))._replace(
        sender=session.partner, receiver=session.own
    )
    for fields, data, snr_db in link_frames:
        end.receive(ours._make((*ours[:4], *fields, data, None)).pack(), snr_db, "fast")
        end.receive(data, snr_db, None)
        pair.now += 0.05
        end.poll()
    assert len(session._incoming._window) == 2**16
    stats = end.stats()
    assert stats["accepted"] == stats["confirmed"] + stats["dropped"] + stats["pending"]


@pytest.mark.parametrize("half_duplex", [False, True])
@pytest.mark.parametrize(
    ("snr_db", "sizes", "period"),
    [(0, [1500] * 5 + [628], 2), (0, [1028] * 8, 2), (20, [1500] * 45, 5), (-15, [1028] * 8, 15)],
)
def test_bursts_within_the_mean_rate_all_arrive(snr_db, sizes, period, half_duplex):
    pair = Pair(snr_db, half_duplex=half_duplex)
    pair.meet()
    pair.offer(0, 84, 0.7, until=pair.now + 3 * period)
    for _ in range(3):
        for size in sizes:
            pair.send(0, size)
        pair.run(period)
    pair.run(2)
    assert pair.arrived[0] == list(pair.sent[0])


@pytest.mark.parametrize("load", [1.1, 2, 10])
def test_a_standing_queue_stays_short_and_a_later_burst_passes(load):
    pair = Pair(0)
    pair.offer(0, 1000, 1000 / (load * 14_700), until=20)
    pair.run(25)
    assert statistics.median(pair.delays[0][-100:]) < 0.5
    assert max(pair.delays[0][-100:]) < 0.8  # behind a probe that was lost
    dropped = pair.ends[0].stats()["dropped"]
    for _ in range(30):
        pair.send(0, 1000)
    assert pair.ends[0].stats()["dropped"] == dropped > 0


@pytest.mark.parametrize("half_duplex", [False, True])
@pytest.mark.parametrize("snr_db", [20, -15])
def test_it_recovers_within_5_seconds_after_one_end_was_stopped(snr_db, half_duplex):
    for seed in range(12):
        radio = (Radio(), SLOW_SDR)[seed % 2]
        pair = Pair(snr_db, seed=seed, radio=radio, half_duplex=half_duplex)
        pair.meet()
        pair.offer(0, 84, 1)
        pair.run(2 + seed / 7)
        pair.stopped = (seed // 2 % 2,)
        pair.run(8)
        pair.stopped, count = (), len(pair.arrived[0])
        assert pair.seconds_until(lambda p=pair, n=count: len(p.arrived[0]) > n) < 5


@pytest.mark.parametrize("argument", [{"half_duplex": "no"}, {"delay_seconds": -1}])
def test_bad_arguments_are_named(argument):
    with pytest.raises(ValueError, match=next(iter(argument))):
        ReliableLink(lambda: 0, RADIO, 1e6, **argument)
