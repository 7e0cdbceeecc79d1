import csv
import importlib.util
import tracemalloc

import numpy as np
import pytest
import scipy.stats
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim import study
from gnuradio.ncofdmim.radio.stock_ofdm import StockOfdm
from gnuradio.ncofdmim.study import Sweep, statistics
from gnuradio.ncofdmim.study.channels import faded
from gnuradio.ncofdmim.study.theory import strongest_error_rate
from support.commands import assert_refused, ncofdmim, result_of
from support.configs import PAPER, RADIO, SMALL
from support.signals import gaussian, random_symbols
from support.skipping import need


def small_ber(**sweep):
    settings = {"snrs_db": [5, 25], "antennas": [1], "errors": 2000, "max_symbols": 20_000}
    return study.ber(SMALL, ["slm"], **settings, sweep=Sweep(**sweep))


@pytest.mark.parametrize(("snr_db", "expected"), [(10, 0.5577), (20, 0.08951), (30, 0.009479)])
def test_closed_form(snr_db, expected):
    assert strongest_error_rate(PAPER, snr_db, "rayleigh") == pytest.approx(expected, rel=1e-4)


def test_the_integral_gives_binary_fsk():
    fsk, snr = im.Config(1, 2, 1), 10
    assert strongest_error_rate(fsk, 10, "steady") == pytest.approx(np.exp(-snr / 2) / 2, rel=1e-3)
    single = 1 / (2 + snr)
    diverse = single**2 * (3 - 2 * single)
    assert strongest_error_rate(fsk, 10, "rayleigh", 2) == pytest.approx(diverse, rel=1e-3)


def test_intervals():
    expected = scipy.stats.binomtest(7, 90).proportion_ci(method="wilson")
    assert statistics.proportion(7, 90)[1:] == pytest.approx(expected, rel=1e-3)
    rng = np.random.default_rng(0)
    bunches = (rng.random((1000, 2000)) < 0.02) * rng.integers(1, 10, (1000, 2000))
    intervals = [statistics.bunched_proportion(b.sum(), (b**2).sum(), 2000, 9) for b in bunches]
    assert 0.93 < np.mean([low < 0.02 * 5 / 9 < high for _, low, high in intervals]) < 0.97


def test_fading_has_unit_gain_and_clarkes_correlation(rng):
    gains = np.array([faded(rng, np.ones(300, np.complex64), 1e-3)[20:280] for _ in range(1500)])
    assert np.mean(np.abs(gains) ** 2) == pytest.approx(1, abs=0.08)
    correlation = np.mean(gains[:, 0] * gains[:, 250].conj())
    assert correlation == pytest.approx(scipy.special.j0(2 * np.pi * 0.25), abs=0.08)


def test_ber_meets_theory_and_stops_at_its_target():
    rows = study.ber(SMALL, ["p1"], snrs_db=[4, 8], antennas=[1, 3], errors=300).tables["ber"]
    assert len(rows) == 8
    for row in rows:
        assert abs(row["strongest"] - row["theory"]) < row["strongest_high"] - row["strongest_low"]
        assert (row["events"] >= 300) == (row["symbols"] < 50_000)


def test_same_seed_same_numbers_on_any_workers():
    expected = small_ber(workers=1).tables
    assert small_ber(workers=3).tables == expected
    assert small_ber(workers=1, seed=1).tables != expected


@pytest.mark.long
def test_dask_cluster_gives_the_same_numbers():
    need(importlib.util.find_spec("distributed"), "Dask is not installed")
    from distributed import LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        assert small_ber(scheduler=cluster.scheduler_address).tables == small_ber().tables


def test_an_interrupted_sweep_keeps_its_finished_points(tmp_path):
    def interrupt(done, total):
        if done > 2.2:
            raise KeyboardInterrupt

    with pytest.warns(UserWarning, match="interrupted"):
        result = small_ber(workers=1, progress=interrupt)
    rows = result.tables["ber"]
    assert not result.complete
    assert 0 < len(rows) < 4
    whole = small_ber().tables["ber"]
    assert all(row in whole for row in rows)
    assert [path.name for path in result.save(tmp_path)] == ["ber.csv", "ber.png"]


def test_ccdf_equals_a_direct_count_and_plots_only_what_it_can_support():
    result = study.ccdf(SMALL, ["slm", lambda config, symbols: -symbols], symbols=3000)
    direct = im.papr_db(SMALL, im.select_phases(SMALL, random_symbols(SMALL, 50_000), "slm"))
    headline = result.summary[0]
    assert headline["at_ccdf"] == 0.01
    assert (
        headline["papr_db_low"] - 0.02 < np.quantile(direct, 0.99) < headline["papr_db_high"] + 0.02
    )
    assert result.summary[2]["papr_db"] == pytest.approx(10 * np.log10(16), abs=0.01)
    assert min(result.figures()["ccdf"].axes[0].lines[0].get_ydata()) >= 10 / 3000


def test_memory_does_not_grow_with_the_symbols():
    peaks = []
    for symbols in (10_000, 100_000):
        tracemalloc.start()
        study.ccdf(SMALL, ["heuristic"], symbols=symbols, sweep=Sweep(workers=1))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_per_beside_the_stock_link():
    settings = {"snrs_db": [5, 22, 35], "dopplers": [0.1], "max_packets": 25, "codings": ["1/2"]}
    result, again = (
        study.per(RADIO, peers=[StockOfdm(RADIO)], **settings, sweep=Sweep(workers=workers))
        for workers in (1, 2)
    )
    assert result.tables == again.tables
    losses = [row["per"] for row in result.tables["per"]]
    assert losses[:4] == [0, 0, 0, 0]
    assert (losses[4], losses[6], losses[7]) == (1, 0, 1)
    ours, stock = (row["bits_per_sample"] for row in result.summary)
    assert (ours, stock) == pytest.approx((1600 / 15272, 1600 / (17 * 288)))


@pytest.mark.parametrize("config", [PAPER, RADIO], ids=repr)
def test_stock_link_up_to_its_largest_packet(config, rng):
    stock, payloads = StockOfdm(config), [rng.bytes(1000) for _ in range(2)]
    samples = np.concatenate([np.pad(burst, 1000) for burst in stock.send(payloads)])
    assert stock.receive(samples + gaussian(rng, samples.size, 1e-3)) == payloads
    with pytest.raises(ValueError, match="up to 1000 bytes"):
        stock.send([bytes(1001)])


def test_amplifier_ranks_the_selectors_and_a_linear_one_shows_no_gain():
    settings = {"backoffs_db": range(2, 18, 3), "max_packets": 2}
    result = study.amplifier(RADIO, ["none", "heuristic", "p1"], **settings)
    none, heuristic, p1 = (row["extra_db"] for row in result.summary)
    assert none == 0 < 6 < heuristic < p1 < 13.8 - 4
    delivery = [row["delivery"] for row in result.tables["amplifier"]]
    assert (delivery[-6], delivery[-1]) == (1, 0)
    linear = study.amplifier(RADIO, ["p1"], model=lambda samples: samples, **settings)
    assert linear.summary[0]["extra_db"] is None
    for row in linear.tables["amplifier"]:
        assert row["output_backoff_db"] == pytest.approx(row["input_backoff_db"], abs=0.01)
        assert row["leakage_db"] < -55


@pytest.mark.parametrize(
    ("arguments", "files"),
    [
        ("ccdf --methods none,p2 --symbols 100", ["ccdf"]),
        ("ber --snr 0:10:5 --antennas 2 --max-symbols 100", ["ber"]),
        ("per --snr 40 --doppler 0 --max-packets 2", ["per"]),
        ("amplifier --backoff 3,9 --max-packets 2 --methods p1", ["amplifier"]),
    ],
)
def test_commands_take_any_config(tmp_path, arguments, files):
    config = "clusters=3,cluster_size=7,active=2,fft_len=45"
    result = result_of(
        ncofdmim(*arguments.split(), "--config", config, "--out", tmp_path / "new", "--json")
    )
    assert result["summary"]
    for name in files:
        assert (tmp_path / f"new/{name}.png").read_bytes().startswith(b"\x89PNG")
        with (tmp_path / f"new/{name}.csv").open() as stream:
            assert any(column.endswith("_low") for column in next(csv.reader(stream)))


@pytest.mark.long
def test_paper(tmp_path):
    result = result_of(ncofdmim("paper", "--quick", "--out", tmp_path, "--json"))
    verdicts = {row["method"]: row["verdict"] for row in result["summary"]}
    assert verdicts["slm"] == verdicts["heuristic"] == "agrees"
    for row in result["summary"]:
        if row["verdict"] in ("agrees", "differs"):
            assert (row["verdict"] == "agrees") == (abs(round(row["difference_db"], 2)) <= 0.25)
    assert verdicts["p4"] == "too few symbols to compare"
    assert result["summary"][0]["papr_db"] == pytest.approx(13.0, abs=0.05)
    assert {"figure1.png", "table1.csv", "ber.png"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("ccdf --methods p1,best", ["best"]),
        ("ccdf --symbols 5", ["symbols"]),
        ("ccdf --methods p2 --config clusters=16,cluster_size=8,active=2", ["use p1"]),
        ("per --packet-size 1000000000000", ["4096"]),
        ("ber --snr 9:0:1", ["FIRST:LAST:STEP"]),
        ("amplifier --fit absent.csv absent.csv", ["absent.csv"]),
    ],
)
def test_wrong_call_gets_one_line(tmp_path, arguments, words):
    assert_refused(ncofdmim(*arguments.split(), cwd=tmp_path), *words)


def test_a_dask_worker_without_the_package_is_named():
    need(importlib.util.find_spec("distributed"), "Dask is not installed")
    from distributed import Client, LocalCluster

    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        with Client(cluster) as client:
            client.run(lambda: __import__("sys").modules.update({"gnuradio.ncofdmim": None}))
        with pytest.raises(OSError, match=r"127\.0\.0\.1.* cannot import gr-ncofdmim"):
            small_ber(scheduler=cluster.scheduler_address)


def test_the_stock_link_gets_its_best_threshold():
    """With its default it needs 24 dB."""
    arguments = {"snrs_db": [20], "dopplers": [], "max_packets": 25}
    (row,) = study.per(RADIO, codings=[], peers=[StockOfdm(RADIO)], **arguments).tables["per"]
    assert row["per"] <= 0.1


@pytest.mark.long
def test_per_shows_each_mode_above_its_limit():
    arguments = {"dopplers": [], "max_packets": 25, "packet_size": 100}
    result = study.per(RADIO, "flat", codings=[], modes=["normal"], **arguments)
    (row,) = result.summary
    assert 0.3 < row["snr_db_for_90"] - row["limit_db"] < 1.8
    assert len(result.figures()) == 1
