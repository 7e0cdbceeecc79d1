import itertools
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import scipy.optimize
from gnuradio import ncofdmim as im
from hypothesis import given
from hypothesis import strategies as st
from support.configs import ODD, PAPER, SCATTERED
from support.signals import random_symbols

TWELVE = im.Config(4, 8, 3, 32)


def tones_of(config, symbol):
    """(active, all 4 fft_len samples)"""
    times = np.arange(4 * config.fft_len) / (4 * config.fft_len)
    return np.exp(2j * np.pi * np.outer(config.carriers[symbol != 0], times))


def signal_of(config, symbol):
    return symbol[symbol != 0] @ tones_of(config, symbol)


def polygon_norm(samples, levels):
    return (samples[..., None] * np.exp(-2j * np.pi * np.arange(levels) / levels)).real.max(
        (-1, -2)
    )


@pytest.mark.parametrize("config", [TWELVE, ODD, SCATTERED, im.Config(1, 2, 1)], ids=repr)
def test_both_equal_brute_force(config, every_level):
    symbols = random_symbols(config, 3)
    signs = np.array(list(itertools.product((1, -1), repeat=config.num_active)))
    for symbol in symbols:
        every = signs @ tones_of(config, symbol)
        best = signal_of(config, im.select_phases(config, symbol, "p2")[0])
        assert np.abs(best).max() == pytest.approx(np.abs(every).max(axis=1).min(), rel=1e-5)
        for levels in (3, 4, 5):
            best = signal_of(config, im.select_phases(config, symbol, "p4", levels=levels)[0])
            assert polygon_norm(best, levels) == pytest.approx(
                polygon_norm(every, levels).min(), rel=1e-5
            )


@pytest.mark.parametrize("levels", [5, 6])
def test_p4_equals_milp_on_the_papers_formulation(levels):
    config = im.Config(2, 8, 5, 16)
    for symbol in random_symbols(config, 2):
        turns = np.exp(-2j * np.pi * np.arange(levels) / levels)
        rows = (tones_of(config, symbol)[..., None] * turns).real.reshape(10, -1).T
        # Minimise z, with x = 2b - 1 and rows x <= z.
        solution = scipy.optimize.milp(
            [0] * 10 + [1],
            constraints=scipy.optimize.LinearConstraint(
                np.column_stack((2 * rows, -np.ones(len(rows)))), -np.inf, rows.sum(axis=1)
            ),
            integrality=[1] * 10 + [0],
            bounds=scipy.optimize.Bounds(0, [1] * 10 + [np.inf]),
        )
        ours = signal_of(config, im.select_phases(config, symbol, "p4", levels=levels)[0])
        assert polygon_norm(ours, levels) == pytest.approx(solution.fun, rel=2e-4)


@given(st.integers(0, 1000), st.integers(3, 12))
def test_theorem_1(seed, levels):
    config = im.Config(4, 8, 4, 40)
    symbol = random_symbols(config, 1, seed)
    exact, rounded = (
        signal_of(config, im.select_phases(config, symbol, method, levels=levels)[0])
        for method in ("p2", "p4")
    )
    bound = polygon_norm(rounded, levels)
    chain = [bound, np.abs(exact).max(), np.abs(rounded).max(), bound / np.cos(np.pi / levels)]
    assert np.all(np.diff(chain) > -1e-4)


def test_papers_set_up():
    symbols = random_symbols(PAPER, 40)
    p2, p4, heuristic = (
        im.papr_db(PAPER, im.select_phases(PAPER, symbols, method, threads=2))
        for method in ("p2", "p4", "heuristic")
    )
    assert p2.mean() == pytest.approx(4.25, abs=0.06)
    assert np.all(p2 <= np.minimum(p4, heuristic) + 1e-4)


@pytest.mark.parametrize("method", ["p2", "p4"])
def test_too_many_tones_name_p1(method):
    with pytest.raises(ValueError, match="has 29: use p1"):
        im.Transmitter(im.Config(29, 2, 1), method)
    with pytest.raises(ValueError, match="has 128: use p1"):
        im.select_phases(PAPER, np.ones(128), method)
    assert not im.select_phases(PAPER, np.zeros(128), method).any()


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_long_batch(threads):
    script = f"""
from gnuradio import ncofdmim as im
config = im.Config.paper()
symbols = im.map_bits(config, [1] * 72 * 50_000)
print(flush=True)
im.select_phases(config, symbols, "p2", threads={threads})
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()
