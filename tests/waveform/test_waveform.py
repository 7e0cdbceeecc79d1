import functools
import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from hypothesis import given
from support.configs import PAPER, RADIO, SMALL, configs
from support.signals import gaussian, random_bits, random_symbols


@functools.cache
def legal_patterns(config):
    """(2^bits, L), listed without the combinatorial number system."""
    patterns = itertools.combinations(range(config.cluster_size), config.active)
    ordered = sorted(patterns, key=lambda tones: tones[::-1])[: 1 << config.bits_per_cluster]
    return (np.array(ordered)[..., None] == np.arange(config.cluster_size)).any(axis=1)


def labels(config):
    width = config.bits_per_cluster
    return (np.arange(1 << width)[:, None] >> np.arange(width)[::-1]) & 1


@pytest.mark.parametrize(
    ("size", "rank", "tones"),
    [
        (8, 0, [0, 1, 2, 3]),
        (8, 1, [0, 1, 2, 4]),
        (8, 31, [0, 4, 5, 6]),
        (8, 32, [1, 4, 5, 6]),
        (8, 63, [2, 4, 6, 7]),
        (16, 0, [0, 1, 2]),
        (16, 1, [0, 1, 3]),
        (16, 256, [0, 9, 12]),
        (16, 511, [1, 11, 15]),
    ],
)
def test_known_mappings(size, rank, tones):
    config = im.Config(1, size, len(tones))
    assert np.flatnonzero(im.map_bits(config, labels(config)[rank])).tolist() == tones


def test_largest_cluster_has_exact_ranks():
    config = im.Config(1, 64, 32)
    bits = np.vstack([random_bits(config, 20).reshape(20, 60), np.ones(60, np.uint8)])
    for row, symbol in zip(bits, im.map_bits(config, bits), strict=True):
        rank = sum(math.comb(int(c), k + 1) for k, c in enumerate(np.flatnonzero(symbol)))
        assert rank == int("".join(map(str, row)), 2)


@given(configs())
def test_round_trip(config):
    bits = random_bits(config, 5)
    shaped = im.select_phases(config, im.map_bits(config, bits))
    received = im.demodulate(config, im.modulate(config, shaped))
    np.testing.assert_allclose(received, shaped, atol=1e-4)
    for rule in ("ml", "strongest"):
        assert np.array_equal(im.detect(config, received, rule), bits)


@given(configs())
def test_modulation_and_papr_match_the_definition(config):
    symbols = gaussian(np.random.default_rng(0), (2, config.num_carriers))

    def signal(times):
        tones = np.exp(2j * np.pi * np.outer(config.carriers, times) / config.fft_len)
        return symbols @ tones / np.sqrt(config.fft_len)

    expected = signal(np.arange(-config.cp_len, config.fft_len)).ravel()
    np.testing.assert_allclose(im.modulate(config, symbols), expected, atol=1e-4)
    power = np.abs(signal(np.arange(3 * config.fft_len) / 3)) ** 2
    expected = 10 * np.log10(power.max(axis=1) / power.mean(axis=1))
    np.testing.assert_allclose(im.papr_db(config, symbols, 3), expected, atol=1e-3)


def test_an_early_signal_keeps_its_energies():
    symbols = random_symbols(RADIO, 4)
    early = np.roll(im.modulate(RADIO, symbols), -8)
    np.testing.assert_allclose(np.abs(im.demodulate(RADIO, early)), symbols.real, atol=1e-4)


@given(configs(largest_cluster=12))
def test_detect_is_brute_force_ml(config):
    received = gaussian(np.random.default_rng(0), (2, 60, config.num_carriers))
    energy = (np.abs(received.astype(complex)) ** 2).sum(axis=0).reshape(-1, config.cluster_size)
    best = (energy @ legal_patterns(config).T).argmax(axis=1)
    assert np.array_equal(im.detect(config, received), labels(config)[best].ravel())


@pytest.mark.parametrize("config", [PAPER, SMALL, im.Config(1, 64, 2), im.Config(1, 19, 9)])
def test_soft_bits_are_brute_force_max_log(config, rng, every_level):
    received = gaussian(rng, (2, 3, config.num_carriers))
    energy = (np.abs(received) ** 2).sum(axis=0).reshape(-1, config.cluster_size)
    scores = 2 / 2.5 * energy / 0.5 @ legal_patterns(config).T
    expected = [scores[:, one].max(1) - scores[:, ~one].max(1) for one in labels(config).T == 1]
    llrs = im.soft_bits(config, received, signal_power=2, noise_power=0.5)
    np.testing.assert_allclose(llrs, np.transpose(expected).ravel(), atol=1e-3)


def test_estimated_levels_are_near_the_true_ones_at_any_scale(rng):
    received = random_symbols(PAPER, 300) + gaussian(rng, (300, 128), 0.05)
    known = im.soft_bits(PAPER, received, signal_power=1, noise_power=0.05)
    for scale in (1e-12, 1, 1e12):
        estimated = im.soft_bits(PAPER, received * np.float32(scale))
        assert np.median(estimated / known) == pytest.approx(1, abs=0.05)
        assert np.array_equal(estimated > 0, im.detect(PAPER, received))


def cluster_error_rate(snr_db, rule, method="none", antennas=1):
    rng, count = np.random.default_rng(5), 10_000
    bits = random_bits(PAPER, count)
    shaped = im.select_phases(PAPER, im.map_bits(PAPER, bits), method)
    shape = (antennas, count, 128)
    received = shaped * gaussian(rng, shape, 10 ** (snr_db / 10)) + gaussian(rng, shape)
    return (im.detect(PAPER, received, rule) != bits).reshape(-1, 9).any(axis=1).mean()


@pytest.mark.parametrize(("snr_db", "theory"), [(10, 0.5577), (20, 0.08951), (30, 0.009479)])
def test_strongest_meets_the_closed_form(snr_db, theory):
    deviation = np.sqrt(theory * (1 - theory) / 80_000)
    assert cluster_error_rate(snr_db, "strongest") == pytest.approx(theory, abs=4 * deviation)


def test_ml_and_a_second_antenna_help():
    single = cluster_error_rate(20, "ml")
    assert 0.95 < single / cluster_error_rate(20, "strongest") < 0.99
    assert cluster_error_rate(20, "ml", antennas=2) < single / 10


@pytest.mark.parametrize("method", ["pts", "slm", "heuristic", "p1"])
def test_theorem_2_selectors_keep_the_error_rate(method):
    unshaped = cluster_error_rate(20, "ml")
    assert cluster_error_rate(20, "ml", method) == pytest.approx(unshaped, abs=0.005)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 3e38])
def test_detectors_take_anything_from_the_air(value):
    received = np.full((2, 128), value, np.complex64)
    assert im.detect(PAPER, received).max() <= 1
    assert np.isfinite(im.soft_bits(PAPER, received)).all()


def test_empty_batches():
    symbols = im.select_phases(PAPER, im.map_bits(PAPER, []), "p1")
    received = im.demodulate(PAPER, im.modulate(PAPER, symbols))
    assert received.shape == (0, 128)
    for function in (im.detect, im.soft_bits, im.papr_db):
        assert function(PAPER, received).shape == (0,)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: im.map_bits(PAPER, [0] * 71), "pad with 1"),
        (lambda: im.map_bits(PAPER, [0] * 71 + [2]), "bit 71 is 2"),
        (lambda: im.map_bits(PAPER, [0.5] * 72), "bit 0 is 0.5"),
        (lambda: im.map_bits(PAPER, [256] * 72), "bit 0 is 256"),
        (lambda: im.map_bits(PAPER, b"123456789"), "unpackbits"),
        (lambda: im.map_bits("paper", [0] * 72), "must be a Config"),
        (lambda: im.modulate(PAPER, np.zeros((2, 127))), r"\(n, 128\)"),
        (lambda: im.demodulate(PAPER, np.zeros(145)), "whole symbols of 144"),
        (lambda: im.demodulate(PAPER, np.zeros(144), advance=17), "advance"),
        (lambda: im.detect(PAPER, np.zeros((1, 128)), "best"), "unknown rule"),
        (lambda: im.detect(PAPER, np.zeros((128, 2))), "antennas"),
        (lambda: im.soft_bits(im.Config(1, 64, 32), np.zeros((1, 64))), "16 bits"),
        (lambda: im.soft_bits(PAPER, np.zeros((1, 128)), noise_power=0), "noise_power"),
        (lambda: im.papr_db(PAPER, np.ones((1, 128)), 0), "oversampling"),
    ],
)
def test_bad_input_names_the_cause(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


def test_without_gnuradio_or_the_kernel():
    script = """
import sys
sys.modules["gnuradio.gr"] = sys.modules["gnuradio.ncofdmim._kernels"] = None
from gnuradio import ncofdmim as im
config = im.Config.paper()
for method in ("slm", "p1"):
    print(im.papr_db(config, im.select_phases(config, im.map_bits(config, [1] * 72), method))[0])
assert "index_mapper" not in dir(im)
im.index_mapper
"""
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert [float(line) < 9 for line in process.stdout.split()] == [True, True]
    assert process.stderr.count("kernel is not built") == 1
    assert "apt install gnuradio" in process.stderr.splitlines()[-1]
