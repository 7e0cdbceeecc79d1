"""The level model, against distributions and levels that are known."""

import numpy as np
import pytest
import scipy.signal
import scipy.stats
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.receiving import tapers
from gnuradio.ncofdmim.receiving.demodulation.levels import learnt_llrs
from gnuradio.ncofdmim.receiving.demodulation.likelihoods import Levels, tone_llrs
from gnuradio.ncofdmim.receiving.demodulation.occupancy import on_probabilities
from gnuradio.ncofdmim.receiving.demodulation.smoothing import ALL, Scale, estimated_level
from gnuradio.ncofdmim.receiving.interference.removal import without_interference
from gnuradio.ncofdmim.receiving.interference.whitening import OwnSignal
from support import interference
from support.configs import ODD, RADIO
from support.signals import gaussian, random_symbols

SYMBOLS = 96
TIME, CARRIER = np.arange(SYMBOLS)[:, None], RADIO.carriers
ONES = np.ones((SYMBOLS, CARRIER.size))


def llrs_of(energies, signal, scattered):
    cells = np.ones((1, 1, len(energies)), np.float32)
    levels = Levels(signal * cells, cells, np.float32([scattered]), np.float32([1e-9]))
    return tone_llrs(RADIO, cells * np.float32(energies), levels).ravel()


@pytest.mark.parametrize("signal", [1, 4, 8])
@pytest.mark.parametrize("scattered", [0, 0.3, 1])
def test_llrs_are_those_of_the_noncentral_chi_squared_density(signal, scattered, every_level):
    energies, variance = np.linspace(0.05, 4, 20), 1 + scattered * signal
    steady = max(2 * (1 - scattered) * signal / variance, 1e-9)
    on = scipy.stats.ncx2.logpdf(energies, 2, steady, scale=variance / 2)
    exact = on - scipy.stats.expon.logpdf(energies)
    assert llrs_of(energies, signal, scattered) == pytest.approx(exact, abs=0.3)


def test_a_tone_far_too_loud_to_be_ours_is_erased(every_level):
    ours, foreign = llrs_of([9, 300], signal=8, scattered=0.02)
    assert ours > 5 and abs(foreign) < 0.01


@pytest.mark.parametrize("config", [RADIO, ODD, im.Config(2, 16, 14), im.Config(1, 64, 1)], ids=str)
def test_each_clusters_chances_add_up_to_its_active_tones(config, rng, every_level):
    llrs = 2 * rng.standard_normal((2, 3, config.num_carriers), np.float32)
    sums = on_probabilities(config, llrs).reshape(-1, config.cluster_size).sum(axis=1)
    assert sums == pytest.approx(config.active, rel=0.1)


def test_a_carrier_that_is_always_on_is_not_believed():
    llrs = np.where(random_symbols(RADIO, SYMBOLS) != 0, 8, -8).astype(np.float32)
    llrs[:, 5] = 8
    shares = on_probabilities(RADIO, llrs[None])[0].mean(axis=0)
    assert shares[5] < 0.25 and np.delete(shares, 5).mean() > 0.17


@pytest.mark.parametrize(
    ("level", "worst_db"),
    [
        (ONES, 0.15),
        (ONES * np.where(TIME > 40, 100, 1), 1),
        (ONES * np.where(CARRIER == 9, 100, 1), 1),
        (1.2 + np.cos(CARRIER / 8 + TIME / 10), 1.5),
    ],
    ids=["steady", "a step", "one carrier", "a moving echo"],
)
def test_a_level_is_followed_as_far_as_it_moves(level, worst_db, rng, every_level):
    level = level / level.mean()
    energies = (level * rng.exponential(size=(1, *level.shape))).astype(np.float32)
    ones = np.ones_like(energies)
    found = estimated_level(
        RADIO,
        energies,
        probabilities=ones,
        background=0 * ones,
        shape=ones,
        scales=(Scale(1, ALL), Scale(ALL, 1), Scale(4, 6)),
        deepest_fall=1e-4,
    )
    assert np.quantile(np.abs(10 * np.log10(found / level)), 0.75) < worst_db


@pytest.mark.parametrize(
    ("signal", "noise"),
    [
        (5 * ONES, ONES),
        (6 + 5.5 * np.cos(CARRIER / 8 + TIME / 10), ONES),
        (6 * ONES, 1 + 30 * (TIME % 9 == 0) * ONES),
    ],
    ids=["steady", "fading", "keyed noise"],
)
def test_learnt_levels_tell_nearly_as_much_as_the_true_ones(signal, noise, rng):
    is_on = random_symbols(RADIO, SYMBOLS) != 0
    heard = np.sqrt(signal) * is_on + np.sqrt(noise) * gaussian(rng, is_on.shape)
    energies = (np.abs(heard) ** 2).astype(np.float32)[None]

    def information(llrs):
        """In bits a tone: the entropy of being on, less the cross-entropy that the LLRs leave."""
        odds = llrs[0] + np.log(3 / 13)
        left = np.logaddexp(0, np.where(is_on, -odds, odds)).mean() / np.log(2)
        return scipy.stats.entropy([3, 13], base=2) - left

    truth = Levels(np.float32([signal]), np.float32([noise]), np.float32([0]), np.float32([1e-9]))
    learnt = learnt_llrs(RADIO, energies[None], np.ones((1, 1), np.float32))
    assert information(learnt.llrs) > 0.93 * information(tone_llrs(RADIO, energies, truth))
    assert learnt.is_interfered[0] == (noise.max() > 1)


@pytest.mark.parametrize("kind", ["dc", "tone", "fsk", "neighbour", "clicks"])
def test_cleaning_takes_an_interferer_of_40_db_and_leaves_the_rest(kind, rng, every_level):
    wanted = gaussian(rng, 20_000)
    samples = (wanted + 100 * getattr(interference, kind)(rng, wanted.size)).astype(np.complex64)
    cleaned = without_interference(RADIO, samples[None], OwnSignal(frequency=0))
    assert np.mean(np.abs(cleaned.samples[0] - wanted) ** 2) < 0.3


def test_white_noise_needs_no_cleaning(rng):
    assert without_interference(RADIO, gaussian(rng, (1, 20_000)), OwnSignal(frequency=0)) is None


@pytest.mark.parametrize("size", [64, 512])
def test_the_tapers_are_scipys(size):
    assert tapers.sine(size) == pytest.approx(scipy.signal.windows.cosine(size), abs=1e-6)
    twice_as_fine = scipy.signal.windows.blackmanharris(2 * size, sym=False)
    assert tapers.blackman_harris(size) == pytest.approx(twice_as_fine[1::2], abs=1e-6)
