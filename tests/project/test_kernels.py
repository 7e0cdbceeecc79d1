"""Each kernel at its boundary: odd, empty, strided and non-finite input."""

import importlib

import numpy as np
import pytest
from gnuradio.ncofdmim import kernel
from gnuradio.ncofdmim.coding.accumulator import decode_doped
from gnuradio.ncofdmim.coding.convolutional import decode_trellis
from gnuradio.ncofdmim.coding.recursive import decode_recursive, encode_recursive
from gnuradio.ncofdmim.frames.joining import join_symbols
from gnuradio.ncofdmim.phases import p1
from gnuradio.ncofdmim.phases.candidates import best_candidate
from gnuradio.ncofdmim.phases.descent import descend
from gnuradio.ncofdmim.phases.exact import search_signs
from gnuradio.ncofdmim.phases.flat import _plan as flat_plan
from gnuradio.ncofdmim.phases.grid import time_grid
from gnuradio.ncofdmim.phases.heuristic import exchange_signs
from gnuradio.ncofdmim.phases.options import Options
from gnuradio.ncofdmim.receiving.demodulation.energies import (
    cut_windows,
    steady_means,
    window_energies,
)
from gnuradio.ncofdmim.receiving.demodulation.likelihoods import rician_llrs
from gnuradio.ncofdmim.receiving.demodulation.occupancy import cluster_probabilities
from gnuradio.ncofdmim.receiving.demodulation.smoothing import follow_level
from gnuradio.ncofdmim.receiving.history import copy_tame
from gnuradio.ncofdmim.receiving.interference.prediction import predict
from gnuradio.ncofdmim.receiving.ranking import ranked_powers
from gnuradio.ncofdmim.receiving.synchronisation.header_search import header_scores
from gnuradio.ncofdmim.receiving.synchronisation.periodic_acquisition import sharpest_profiles
from gnuradio.ncofdmim.receiving.synchronisation.periodic_scanner import block_products
from gnuradio.ncofdmim.receiving.synchronisation.tone_scanner import LIMITER, tone_scores
from gnuradio.ncofdmim.receiving.synchronisation.tracking import prefix_products
from gnuradio.ncofdmim.waveform.codebook import pattern_table
from gnuradio.ncofdmim.waveform.resampling import resample
from gnuradio.ncofdmim.waveform.soft import demap, demap_exact
from support.configs import ODD, PRIME
from support.signals import gaussian


def calls(count):
    """Arguments for each kernel, on `count` rows."""
    rng = np.random.default_rng(count)

    def reals(*shape):
        return rng.standard_normal(shape, np.float32)

    magnitudes = np.abs(reals(count, PRIME.num_carriers))
    bins = np.array([3, 0, 44, 17, 9], np.int32)
    plans = p1._plan(PRIME, 3, 4, 0), flat_plan(PRIME, Options(iterations=4))
    samples = gaussian(rng, 401) + 2
    spans = np.arange(count)[:, None] % 40 * [3, 7] + [0, 120]
    windows, dc = spans[:, :1] + [20, 50, 90, 200], gaussian(rng, count)
    placed = (samples, spans, windows, windows // 100 / 77, dc)
    tones = gaussian(rng, 40 * count) + 9 * np.exp(0.7j * np.arange(40 * count), dtype=np.complex64)
    antennas = gaussian(rng, (count % 3 + 1, 401)) + np.float32(9) * (np.arange(401) > 50)
    search = np.abs(reals(32)), np.arange(40, dtype=np.int32), bins[[0, 3, 4]], 2, 19, LIMITER
    scanned = reals(len(antennas), 4, 40) ** 2, reals(len(antennas), 40) ** 2 + 0.1
    probabilities, noise = rng.random((2, count, 19, 45), np.float32) + np.float32(1e-3)
    energies = reals(count, 19, 45) ** 2 * reals(19, 1) ** 2 * reals(45) ** 2 + noise
    places = rng.permutation(45).astype(np.int32)
    spacings = np.array([[1, 0], [0, 1], [4, 6], [30, 50]], np.int32)
    return {
        best_candidate: (magnitudes, *time_grid(PRIME, 2), gaussian(rng, (19, 50)), False),
        exchange_signs: (magnitudes, *time_grid(PRIME, 3), 0.1),
        descend: (magnitudes * (magnitudes > 0.7), *plans[count % 2]),
        search_signs: (reals(min(count, 13), 37, 1), False),
        join_symbols: (gaussian(rng, 9), gaussian(rng, (count, 13)), 5, np.abs(reals(3)), 0.5, 2),
        block_products: (gaussian(rng, (count + 1, 64)), reals(64), bins - 5, 0.01, 4),
        resample: (samples, reals(6, 16), 5, 29, 3, count % 40),
        predict: (tones, 6, 9),
        steady_means: (samples, spans, 45, 0.6),
        prefix_products: (samples, spans, windows, dc, 9, 45),
        cut_windows: (*placed, 45),
        window_energies: (*placed, 64, bins),
        ranked_powers: (reals(count, 45) ** 2, 30),
        header_scores: (reals(count, 32), rng.integers(0, 32, (count, 45), np.uint16)),
        cluster_probabilities: (3 * reals(count, 7), 2, 6),
        demap: (reals(count, 7), pattern_table(ODD), reals(count, 4)),
        decode_trellis: (reals(count, 46), 10, 7),
        demap_exact: (reals(count, 7), pattern_table(ODD), reals(count, 4), -14, 14, 9),
        decode_doped: (reals(count, 47), reals(count, 47), 5, bool(count % 2)),
        decode_recursive: (reals(count, 50), np.arange(50, dtype=np.int32) * 7 % 46, 23, 10, 7, 16),
        follow_level: (energies, probabilities, noise / 9, noise, places, spacings, 0.5, 2, 0.03),
        tone_scores: (antennas, np.arange(count) * 2, *scanned, *search),
        copy_tame: (samples[:count], 3, np.ones(count, np.complex64)),
        sharpest_profiles: (gaussian(rng, (count, 2, 64)), gaussian(rng, 64), np.arange(-9, 10)),
        encode_recursive: (rng.integers(0, 2, (count, 37), np.uint8),),
        rician_llrs: (
            energies,
            3 * probabilities,
            noise,
            probabilities[:, 0, 0],
            noise[:, 0, 0] / 99,
            10,
        ),
    }


KERNELS = pytest.mark.parametrize("function", calls(1), ids=lambda function: function.__name__)


def flat(result):
    parts = result if isinstance(result, tuple) else (result,)
    return np.concatenate([part.ravel() for part in parts])


def strided(array):
    """The same values, with gaps between them and off their natural alignment."""
    if not isinstance(array, np.ndarray):
        return array
    holder = np.zeros(array.shape, [("gap", "u1"), ("value", array.dtype)])
    holder["value"] = array
    return holder["value"]


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38])
def test_heuristic_on_a_grid_too_long_to_tabulate(value, compiled):
    magnitudes = np.ones((2, PRIME.num_carriers), np.float32)
    magnitudes[0, ::3] = value
    shaped = exchange_signs(magnitudes, *time_grid(PRIME, 64), 0.1)
    assert np.array_equal(shaped[1:], exchange_signs(magnitudes[1:], *time_grid(PRIME, 64), 0.1))


@pytest.mark.parametrize("wild", [np.nan, -np.inf, complex(0, np.nan), -2e12j])
@pytest.mark.parametrize("place", [0, 13, 20])
def test_only_the_wild_sample_becomes_zero(wild, place, every_level):
    samples, target = np.full(21, 1 - 2j, np.complex64), np.ones(21, np.complex64)
    samples[place] = wild
    copy_tame(samples, 1e12, target)
    assert np.array_equal(target, (1 - 2j) * (np.arange(21) != place))


def test_every_kernel_is_covered():
    level = importlib.import_module("gnuradio.ncofdmim._kernels").Level
    assert {name for name in dir(level) if name[0] != "_"} == {f.__name__ for f in calls(1)}


@KERNELS
@pytest.mark.parametrize("count", [1, 2, 17, 36, 137])
def test_odd_and_strided_input_matches_the_twin(function, count, compiled):
    arguments = calls(count)[function]
    result = flat(function(*map(strided, arguments)))
    with kernel.use("numpy"):
        np.testing.assert_allclose(result, flat(function(*arguments)), atol=2e-3, rtol=1e-4)


@KERNELS
def test_empty_input(function, compiled):
    sizes = {
        join_symbols: 9 + 2,
        block_products: 3,
        predict: 9,
        header_scores: 45,
        tone_scores: 5 * 40,
    }
    assert flat(function(*calls(0)[function])).size == sizes.get(function, 0)


@KERNELS
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 3e38, 0])
@pytest.mark.parametrize("every", [1, 5])
def test_non_finite_input_ends_with_the_usual_shape(function, value, every, compiled):
    data, *rest = calls(17)[function]
    size = flat(function(data, *rest)).size
    data.reshape(-1)[::every] = 255 if data.dtype == np.uint8 else value
    assert flat(function(data, *rest)).size == size


@KERNELS
def test_each_array_has_its_shape_checked(function, compiled):
    arguments = calls(3)[function]
    for index, argument in enumerate(arguments):
        if isinstance(argument, np.ndarray):
            with pytest.raises(ValueError, match="wrong shape"):
                function(*arguments[:index], argument[None], *arguments[index + 1 :])


@pytest.mark.parametrize(
    ("function", "index"),
    [
        (best_candidate, 1),
        (exchange_signs, 1),
        (descend, 1),
        (descend, 4),
        (cut_windows, 1),
        (steady_means, 1),
        (prefix_products, 1),
        (window_energies, 6),
        (follow_level, 4),
        (tone_scores, 1),
        (tone_scores, 6),
        (tone_scores, 5),
        (demap, 1),
    ],
)
def test_indices_are_checked(function, index, compiled):
    arguments = list(calls(3)[function])
    arguments[index] = arguments[index] + (200 if function is demap else 400)
    with pytest.raises(ValueError, match="out of range"):
        function(*arguments)
