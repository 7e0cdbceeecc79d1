"""A packet's `snr_db` and `level_db`, beside the powers that the channel was given."""

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from support import interference
from support.channels import echo
from support.configs import RADIO
from support.interference import at
from support.trials import EVERY_MODE, arrivals, bursts, papr_db, threshold_db


def one_antenna_dead(rng, samples):
    samples[rng.integers(2)] = 0
    return samples


CONDITIONS = {
    "white noise": {},
    "a faint tone": {"interferer": at(0, interference.tone)},
    "a tone": {"interferer": at(10, interference.tone)},
    "a loud tone": {"interferer": at(30, interference.tone)},
    "a neighbour": {"interferer": at(40, interference.neighbour)},
    "an echo": {"channel": echo(12)},
    "a dead antenna": {"after": one_antenna_dead, "antennas": 2},
}
QUICK = ("white noise", "a tone", "a dead antenna")


@pytest.mark.parametrize("mode", EVERY_MODE)
@pytest.mark.parametrize(
    "condition",
    [name if name in QUICK else pytest.param(name, marks=pytest.mark.long) for name in CONDITIONS],
)
def test_within_2_db_from_the_threshold_to_30_db(mode, condition):
    lowest = threshold_db(mode) + (1 if condition == "white noise" else 6) - papr_db(mode)
    for snr_db in (lowest, 12, 30):
        count = 2 if mode in ("robust", "far") else 8
        packets = arrivals(mode, snr_db + papr_db(mode), count, **CONDITIONS[condition])
        assert len(packets) > count / 2
        assert [packet.snr_db for packet in packets] == pytest.approx(
            [snr_db] * len(packets), abs=2
        )
        assert np.mean([packet.level_db for packet in packets]) == pytest.approx(
            -papr_db(mode), abs=1
        )


@pytest.mark.parametrize("mode", EVERY_MODE)
def test_it_is_high_and_finite_without_noise(mode):
    (packet,) = im.Receiver(RADIO).push(bursts(mode)[0][1])
    assert 40 < packet.snr_db <= 80
