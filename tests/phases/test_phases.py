import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim import kernel
from hypothesis import assume, given
from hypothesis import strategies as st
from support.configs import CONFIGS, PAPER, RADIO, configs
from support.signals import gaussian, random_symbols

FAST = ["pts", "slm", "heuristic", "p1"]


@pytest.mark.parametrize(
    ("config", "method", "options", "grid", "low", "high"),
    [
        (PAPER, "none", {}, 4, 13.79, 13.81),
        (PAPER, "pts", {}, 4, 8.5, 9.6),
        (PAPER, "slm", {}, 4, 7.2, 7.6),
        (PAPER, "heuristic", {}, 4, 6.2, 6.6),
        (PAPER, "p1", {}, 4, 3.5, 4.15),
        (RADIO, "p1", {}, 16, 3.5, 4.4),
        (PAPER, "p1", {"iterations": 400}, 4, 3.0, 3.65),
    ],
)
def test_papr_at_one_in_a_thousand(config, method, options, grid, low, high):
    shaped = im.select_phases(config, random_symbols(config, 20_000), method, **options)
    assert low <= np.quantile(im.papr_db(config, shaped, grid), 0.999) <= high


@pytest.mark.parametrize("method", FAST)
@pytest.mark.parametrize("config", [*CONFIGS, im.Config(8, 64, 2, 600)], ids=repr)
def test_kernel_matches_its_twin(config, method, compiled):
    symbols = random_symbols(config, 41)
    shaped = im.select_phases(config, symbols, method)
    with kernel.use("numpy"):
        expected = im.select_phases(config, symbols, method)
    difference = np.abs(im.papr_db(config, shaped) - im.papr_db(config, expected))
    if method == "p1":  # Rounding grows along a descent.
        assert np.median(difference) < 0.02
        assert difference.max() < 0.5
    else:
        assert difference.max() < 1e-3
    if method != "p1" and config.num_active > 8:  # A few tones tie all the time.
        assert np.isclose(shaped, expected).all(axis=1).mean() > 0.9


@given(configs(largest_cluster=24))
def test_first_steps_of_p1_match_the_twin(config):
    assume(config.num_active > 8)  # With a few tones, the gradient can be rounding alone.
    symbols = random_symbols(config, 3)
    shaped = im.select_phases(config, symbols, "p1", iterations=3, oversampling=8)
    with kernel.use("numpy"):
        expected = im.select_phases(config, symbols, "p1", iterations=3, oversampling=8)
    np.testing.assert_allclose(im.papr_db(config, shaped), im.papr_db(config, expected), atol=0.02)


def test_heuristic_is_algorithm_1():
    def peak(symbol):
        return 10 ** (float(im.papr_db(PAPER, symbol)[0]) / 20)

    def exchange_sign(symbol, sign):
        start = symbol.copy()
        while True:
            before = peak(symbol)
            for tone in np.flatnonzero(symbol == sign):
                old = peak(symbol)
                symbol[tone] = -sign
                if not peak(symbol) < old * (1 - 5e-6):
                    symbol[tone] = sign
            if before - peak(symbol) <= 0.1 * peak(symbol):
                return not np.array_equal(start, symbol)

    symbols = random_symbols(PAPER, 10)
    shaped = im.select_phases(PAPER, symbols)
    for symbol in symbols:
        exchange_sign(symbol, 1)
        while exchange_sign(symbol, -1):
            exchange_sign(symbol, 1)
    assert np.array_equal(shaped, symbols)


@given(configs(), st.sampled_from(FAST), st.sampled_from([1e-20, 1.0, 1e20]))
def test_only_phases_change(config, method, level):
    rng = np.random.default_rng(0)
    symbols = random_symbols(config, 4) * gaussian(rng, (4, config.num_carriers))
    symbols *= np.float32(level)
    symbols[1] = 0
    original = symbols.copy()
    shaped = im.select_phases(config, symbols, method)
    assert shaped.dtype == np.complex64
    assert np.array_equal(symbols, original)
    np.testing.assert_allclose(np.abs(shaped), np.abs(symbols), rtol=1e-5)


@pytest.mark.parametrize("method", FAST)
def test_result_ignores_neighbours_batch_size_and_threads(method, compiled):
    symbols = random_symbols(RADIO, 300)
    whole = im.select_phases(RADIO, symbols, method)
    assert np.array_equal(im.select_phases(RADIO, symbols[::-1], method), whole[::-1])
    assert np.array_equal(im.select_phases(RADIO, symbols[37], method)[0], whole[37])
    assert np.array_equal(im.select_phases(RADIO, symbols, method, threads=3), whole)


@pytest.mark.parametrize("fft_len", [8192, 8191])
def test_largest_fft(fft_len):
    config = im.Config(32, 64, 2, fft_len)
    symbols = random_symbols(config, 2)
    peaks = {m: im.papr_db(config, im.select_phases(config, symbols, m)).max() for m in FAST}
    assert peaks["p1"] < peaks["heuristic"] < 10
    assert peaks["slm"] < 10


def test_more_effort_lowers_the_peak():
    symbols = random_symbols(PAPER, 200)

    def mean(method, **options):
        return im.papr_db(PAPER, im.select_phases(PAPER, symbols, method, **options)).mean()

    assert mean("slm", candidates=1) > mean("slm") > mean("slm", candidates=100)
    assert mean("pts") > mean("pts", candidates=64)
    assert mean("heuristic", oversampling=1) > mean("heuristic") + 1
    assert mean("p1", iterations=1) > mean("p1", iterations=8) > mean("p1")


def test_users_callable():
    symbols = random_symbols(PAPER, 3)
    assert np.array_equal(im.select_phases(PAPER, symbols, lambda _, s: 1j * s), 1j * symbols)


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("P1", {}, "did you mean 'p1'"),
        (None, {}, "unknown method"),
        ("p1", {"iteration": 3}, "unknown option 'iteration'"),
        ("p1", {"iterations": 0}, "iterations"),
        ("heuristic", {"eta": np.nan}, "eta"),
        ("slm", {"seed": -1}, "seed"),
        (lambda _, s: 2 * s, {}, "phases only"),
        (lambda _, s: s[:, 1:], {}, "shape"),
    ],
)
def test_bad_call_names_the_cause(method, options, cause):
    with pytest.raises(ValueError, match=cause):
        im.select_phases(PAPER, random_symbols(PAPER, 1), method, **options)


def test_non_finite_symbol_is_refused():
    symbols = random_symbols(PAPER, 3)
    symbols[2, 5] = np.inf
    with pytest.raises(ValueError, match="symbol 2"):
        im.select_phases(PAPER, symbols)
