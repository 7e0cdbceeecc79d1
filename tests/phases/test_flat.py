import numpy as np
import pytest
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim import study
from gnuradio.ncofdmim.link.symbol_framer import SymbolFramer
from hypothesis import given
from hypothesis import strategies as st
from support.air import delivered
from support.configs import CONFIGS, PAPER, RADIO, SMALL, configs
from support.signals import gaussian, random_bits, random_symbols


def distortion_db(symbols, shaped):
    """As the manual defines it, for symbols of 0 and 1."""
    active, magnitudes = symbols != 0, np.abs(shaped).astype(float)
    mean = (magnitudes * active).sum(axis=1, keepdims=True) / active.sum(axis=1, keepdims=True)
    errors = np.square(magnitudes - mean * active).sum(axis=1)
    return 10 * np.log10(np.mean(errors / (active.sum(axis=1) * mean[:, 0] ** 2)) + 1e-20)


def fine_powers(burst):
    return np.abs(scipy.signal.resample(np.pad(burst, 64), 8 * (burst.size + 128))) ** 2


@pytest.mark.parametrize(("options", "most"), [({}, 2.6), ({"distortion_db": -12}, 2.1)])
def test_papr_at_one_in_a_thousand(options, most):
    shaped = im.select_phases(PAPER, random_symbols(PAPER, 20_000), "flat", **options)
    assert np.quantile(im.papr_db(PAPER, shaped, 16), 0.999) < most


@pytest.mark.parametrize("asked", [-25, -20, -15, -12, -10])
def test_the_distortion_is_what_was_asked(asked, every_level):
    symbols = random_symbols(PAPER, 48)
    shaped = im.select_phases(PAPER, symbols, "flat", distortion_db=asked)
    assert distortion_db(symbols, shaped) == pytest.approx(asked, abs=0.3)
    assert im.papr_db(PAPER, shaped, 16).mean() < 3.2


@given(configs() | st.sampled_from(CONFIGS), st.floats(-60, -6), st.integers(1, 40))
def test_any_config_keeps_its_bits_its_power_and_its_allowance(config, asked, iterations):
    bits = random_bits(config, 20)
    symbols = im.map_bits(config, bits)
    shaped = im.select_phases(config, symbols, "flat", distortion_db=asked, iterations=iterations)
    assert np.array_equal(im.detect(config, shaped), bits)
    np.testing.assert_allclose(np.square(np.abs(shaped)).sum(axis=1), config.num_active, rtol=1e-4)
    assert distortion_db(symbols, shaped) < asked + 0.3


def test_a_symbols_answer_depends_on_it_alone(every_level, rng):
    symbols = random_symbols(RADIO, 21) * np.logspace(-9, 9, 21, dtype=np.float32)[:, None]
    symbols[3], symbols[4] = 0, gaussian(rng, 128)
    together = im.select_phases(RADIO, symbols, "flat")
    alone = np.concatenate([im.select_phases(RADIO, symbol, "flat") for symbol in symbols[:9]])
    assert np.array_equal(alone, together[:9])
    np.testing.assert_allclose(
        *(np.linalg.norm(each, axis=1) for each in (together, symbols)), rtol=1e-4
    )


def test_every_symbol_of_a_burst_and_its_preamble_reach_the_same_peak(rng):
    burst = im.Transmitter(RADIO, "flat").burst(rng.bytes(200))
    powers = fine_powers(burst)[8 * 64 : -8 * 72]
    peaks_db = 10 * np.log10(powers.reshape(-1, 8 * 288).max(axis=1) / powers.mean())
    assert np.ptp(peaks_db) < 0.25
    assert peaks_db.max() < 2.4


def test_it_needs_less_peak_power_than_p1():
    def share(method, peak_snr_db):
        transmitter = im.Transmitter(RADIO, method)
        powers = fine_powers(transmitter.burst(bytes(200)))
        papr_db = 10 * np.log10(powers.max() / powers[8 * 64 : -8 * 64].mean())
        return delivered(peak_snr_db - papr_db, transmitter=transmitter)

    assert share("flat", -0.6) >= 0.9 > share("p1", -0.6 + 1.1)


@pytest.mark.parametrize(("method", "most"), [("flat", 2.9), ("p1", 4.4)])
def test_a_frames_header_does_not_set_its_peak(method, most):
    samples = im.modulate(RADIO, im.select_phases(RADIO, random_symbols(RADIO, 480), method))
    for burst in SymbolFramer(RADIO, 48, 0.8).bursts(samples):
        assert 10 * np.log10(0.64 / np.mean(np.abs(burst[2016:-72]) ** 2)) < most


def test_methods_still_lists_only_those_that_change_phases_alone():
    assert "flat" not in im.METHODS
    with pytest.raises(ValueError, match="distortion_db"):
        im.select_phases(PAPER, random_symbols(PAPER, 1), "flat", distortion_db=0)


def test_the_study_puts_it_ahead_of_clipping(tmp_path):
    result = study.tradeoff(SMALL, distortions_db=[-15], packets=8)
    best = max(result.summary, key=lambda row: row["net_db"])
    assert best["method"] == "flat" and best["net_db"] > 0.5
    assert len(result.save(tmp_path)) == 4
