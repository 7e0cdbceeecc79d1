"""The simulated air of tunnel --air, on a given clock."""

import collections
import contextlib
import socket
import types

import numpy as np
import pytest
from gnuradio.ncofdmim.radio.devices import simulated_air
from gnuradio.ncofdmim.system.air_socket import AirSocket, TimedBurst


@pytest.fixture
def listen(monkeypatch):
    """Gives what is heard between two moments at 1 kS/s, if the source has run until the first."""

    def listen(bursts, since, until, transmissions=(), **options):
        clock = types.SimpleNamespace(monotonic=lambda: since, sleep=lambda _: None)
        monkeypatch.setattr(simulated_air, "time", clock)
        timed = (TimedBurst(start, np.full(n, value, np.complex64)) for start, n, value in bursts)
        air = types.SimpleNamespace(bursts=collections.deque(timed), transmissions=transmissions)
        source, parts = simulated_air.air_source(air, 1000, lambda _: 200, **options), []
        source._reset()
        for _ in range(round(20 * (until - since))):
            clock.monotonic = lambda: source._made_until + 0.1
            source._work([], [part := np.empty(50, np.complex64)])
            parts.append(part)
        return np.concatenate(parts).real.round().tolist()

    return listen


def test_bursts_are_heard_at_their_time_or_after_the_one_before(listen):
    heard = listen([(0.03, 100, 1), (0.12, 20, 2), (0.18, 10, 3)], 0, 0.2)
    assert heard == [0] * 30 + [1] * 100 + [2] * 20 + [0] * 30 + [3] * 10 + [0] * 10


def test_what_came_during_a_stall_does_not_delay_what_comes_after(listen):
    stale = [(n / 10, 100, 1) for n in range(60)]
    assert listen([*stale, (8.05, 50, 2)], 8, 8.1) == [0] * 50 + [2] * 50


@pytest.mark.parametrize("half_duplex", [False, True])
def test_only_a_half_duplex_end_is_deaf_while_it_sends(listen, half_duplex):
    heard = listen([(0, 100, 1)], 0, 0.1, [(0.02, 0.07)], half_duplex=half_duplex)
    assert heard == [1] * 20 + [not half_duplex] * 50 + [1] * 30


def test_a_peer_that_does_not_read_holds_up_nobody_and_grows_nothing(tmp_path):
    with socket.socket(socket.AF_UNIX) as deaf:
        deaf.bind(str(tmp_path / "air"))
        deaf.listen(1)
        with contextlib.closing(AirSocket(tmp_path / "air", 1e6)) as air:
            for _ in range(1000):
                air.send(np.zeros(50_000, np.complex64))
            assert air._peer is not None
            assert len(air._unsent) <= 64 and len(air.transmissions) <= 65
