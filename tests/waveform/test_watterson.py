"""The Watterson model against theory, and against the manual's table of profiles."""

import numpy as np
import pytest
import scipy.signal
import scipy.stats
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.waveform.watterson import Watterson
from support.paths import manual_rows
from support.signals import gaussian

PROFILES = pytest.mark.parametrize("profile", im.FADING_PROFILES)


def published(profile):
    """The delay in seconds, and the spread in Hz."""
    delay_ms, spread = map(float, manual_rows("hf.md", "The channel")[f"`{profile}`"])
    return delay_ms / 1000, spread


def path_gains(profile, rate, count, spacing, seed=0):
    """(2, count) from impulses `spacing` samples apart, where the delay is whole samples."""
    impulses = np.zeros((count, spacing), np.complex64)
    impulses[:, 0] = 1
    responses = Watterson(profile, rate, seed=seed).push(impulses.ravel()).reshape(count, -1)
    lags = [0, round(published(profile)[0] * rate)]
    assert not np.delete(responses, lags, axis=1).any()
    return responses[:, lags].T


@PROFILES
@pytest.mark.parametrize("rate", [960, 4000, 11025])
def test_the_echo_has_its_delay_to_a_fraction_of_a_sample(profile, rate):
    channel, frequencies = Watterson(profile, rate), np.linspace(-0.4, 0.4, 33)
    response = channel.push(np.eye(1, 128, dtype=np.complex64)[0])
    assert not response[channel.memory + 1 :].any()
    spectrum = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(128))) @ response
    delays = channel.latency + np.array([0, published(profile)[0] * rate])
    paths = np.exp(-2j * np.pi * np.outer(frequencies, delays))
    gains, (residue,), *_ = np.linalg.lstsq(paths, spectrum, rcond=None)
    assert np.abs(gains).min() > 0.05
    # At 960 S/s, polar fading moves the gain within the length of the delay's filter.
    assert residue < (1e-2 if profile == "hf-polar" else 1e-4) * np.square(np.abs(spectrum)).sum()


@PROFILES
def test_the_doppler_spectrum_is_gaussian_with_that_spread(profile):
    deviation, rate = published(profile)[1] / 2, 100
    gain = Watterson(profile, rate).push(np.ones(int(2500 * rate / deviation) // 4, np.complex64))
    frequencies, density = scipy.signal.welch(
        gain, rate, nperseg=int(8 * rate / deviation), detrend=False, return_onesided=False
    )
    shares, scaled = density / density.sum(), frequencies / deviation
    is_far = np.abs(scaled) > 6
    assert shares[is_far].sum() < 1e-6
    shares[is_far] = 0
    assert abs(shares @ scaled) < 0.1
    assert np.sqrt(shares @ scaled**2) == pytest.approx(1, abs=0.05)
    assert shares @ scaled**4 / (shares @ scaled**2) ** 2 == pytest.approx(3, abs=0.3)


def test_the_paths_are_independent_and_rayleigh_with_half_the_power_each():
    gains = path_gains("hf-polar", 1000, count=8000, spacing=100)
    for gain in gains:
        assert scipy.stats.kstest(np.abs(gain), "rayleigh", (0, 0.5)).pvalue > 0.01
        assert scipy.stats.kstest(np.angle(gain), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01
    assert np.abs(gains @ gains.conj().T / 8000 - np.eye(2) / 2).max() < 0.02


def test_the_mean_gain_is_one_from_the_first_sample():
    gains = np.hstack([path_gains("hf-poor", 1000, 1, 4, seed) for seed in range(600)])
    assert np.square(np.abs(gains)).sum(axis=0).mean() == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("rate", [100, 960, 8000])
def test_the_output_does_not_depend_on_the_cuts(rate):
    rng = np.random.default_rng(0)
    samples, channel = gaussian(rng, 20_000), Watterson("hf-polar", rate, seed=3)
    pieces = np.split(samples, np.sort([0, 1, 1, 2, *rng.integers(20_000, size=40)]))
    whole = Watterson("hf-polar", rate, seed=3).push(samples)
    np.testing.assert_allclose(np.concatenate([*map(channel.push, pieces)]), whole, atol=1e-5)
    assert not np.allclose(Watterson("hf-polar", rate, seed=4).push(samples), whole, atol=0.1)


def test_the_block_gives_the_model_and_recovers_from_nan():
    samples = gaussian(np.random.default_rng(0), 50_000).astype(np.complex64)
    samples[100] = np.nan
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(samples), im.hf_channel("hf-nvis", 960, seed=5), sink)
    top.run()
    expected = Watterson("hf-nvis", 960, seed=5).push(samples)
    assert np.isfinite(expected[140:]).all()
    np.testing.assert_allclose(sink.data()[140:], expected[140:], atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("poor", 4000), "did you mean 'hf-poor'"), (("hf-poor", 0), "sample_rate must be from")],
)
def test_a_wrong_argument_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        im.hf_channel(*arguments)
