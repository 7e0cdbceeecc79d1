"""A full-duplex end, and a partner that runs the code of release 1.1.0."""

import random

import pytest
from gnuradio.ncofdmim.transfer.reliable.link import ReliableLink
from support.release_link import released_link
from support.simulated_pair import Pair


def mixed_pair(*arguments, **options):
    """Side 0 is today's."""
    return Pair(*arguments, kinds=(ReliableLink, released_link()), **options)


@pytest.mark.parametrize(("snr_db", "seed"), [(20, 0), (2.5, 1), (-15, 2)])
def test_pdus_cross_both_ways_across_restarts_of_either_end(snr_db, seed):
    pair, rng = mixed_pair(snr_db, 0.1, seed, echo=True), random.Random(seed)
    for side in (0, 1):
        pair.offer(side, lambda: rng.choice([4, 60, 700]), 0.5)
    for side in (0, 1, 1, 0):
        pair.run(rng.uniform(1, 3))
        pair.restart(side)
        pair.run(8)
        counts = [len(arrived) for arrived in pair.arrived]
        pair.run(4)
        assert all(len(each) >= n + 4 for each, n in zip(pair.arrived, counts, strict=True))
    pair.assert_in_order_and_once()


def test_trying_mobile_costs_it_next_to_nothing():
    """At this SNR mobile would be best, so it is tried the most."""
    rates = []
    for pair in (mixed_pair(2.5), Pair(2.5, kinds=(released_link(),) * 2)):
        pair.offer(0, 1500, 0.05)
        rates.append(pair.run(60))
    assert rates[0] > 0.95 * rates[1]


def test_it_keeps_the_released_statistics():
    pair = mixed_pair()
    assert pair.ends[0].stats().keys() >= pair.ends[1].stats().keys()
