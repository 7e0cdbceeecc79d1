"""The watch for underruns, against a simulated sound card."""

import random

import pytest
from gnuradio.ncofdmim.blocks.support.playout import Playout

RATE, PERIOD, HELD = 48000, 1536, 5 * 1536


def gaps_found(stalls, *, ppm=0, request=PERIOD, seconds=200, seed=0):
    """The card takes `request` samples at a time. `stalls` maps a second to how long we stop."""
    rng, playout, found = random.Random(seed), Playout(RATE, HELD), []
    now = dry_seconds = 0.0
    stalls = dict(stalls)
    while now < seconds:
        stall = stalls.pop(int(now), 0)
        now += rng.uniform(0.005, 0.04) + stall
        dry_seconds += max(stall - HELD / RATE, 0)
        played = int((now - dry_seconds) * RATE * (1 + 1e-6 * ppm))
        if gap := playout.follow(1000 + now, HELD + played - played % request):
            found.append(gap)
    return found


@pytest.mark.parametrize("ppm", [-300, 0, 300])
@pytest.mark.parametrize("request_size", [PERIOD, 3 * PERIOD])
def test_jitter_clock_errors_and_short_stalls_are_no_underrun(ppm, request_size):
    assert gaps_found({7: 0.1, 90: 0.15}, ppm=ppm, request=request_size) == []


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("stall", [0.22, 1, 30])
def test_each_underrun_is_found_once_and_in_its_place(stall, seed):
    first, second = gaps_found({20: stall, 100: 0.3}, ppm=-100, seed=seed)
    assert 19.9 < first.start / RATE < first.stop / RATE < 20.6 and second.start > first.stop
