"""A Config that is accepted works: it delivers clean packets, in every mode that it accepts."""

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.channels import shifted
from support.air import payloads
from support.signals import gaussian
from support.trials import EVERY_MODE

pytestmark = pytest.mark.filterwarnings("ignore:.*guard band")


def random_config(rng):
    """Any share of tones on, any FFT and prefix, and carriers in a band, on a comb or scattered."""
    size = int(rng.choice([2, 3, 4, 7, 8, 12, 16, 16, 32, 64]))
    clusters = int(rng.choice([count for count in (1, 2, 3, 4, 8, 16) if count * size <= 256]))
    count = clusters * size
    if rng.random() < 0.7:
        fft_len = 1 << (count + 1).bit_length() + int(rng.integers(3))
    else:
        fft_len = count + int(rng.integers(2, 2 * count + 3))
    cp_len = int(rng.choice([0, 1, *(fft_len // part for part in (16, 8, 8, 4, 2, 1))]))
    bins, layout = (
        np.arange(fft_len) - fft_len // 2,
        rng.choice(["band", "band", "comb", "scattered"]),
    )
    if layout == "band":
        carriers = {"interleaved": rng.random() < 0.5, "dc_gap": rng.random() < 0.5}
    elif layout == "comb":
        step = rng.integers(1, fft_len // count + 1)
        carriers = {"carriers": bins[rng.integers(fft_len - step * (count - 1)) :: step][:count]}
    else:
        carriers = {"carriers": rng.choice(bins, count, replace=False)}
    return im.Config(clusters, size, int(rng.integers(1, size)), fft_len, cp_len, **carriers)


def assert_delivers(config, mode, rng, sizes):
    transmitter, sent = im.Transmitter(config, "flat", mode=mode), [rng.bytes(n) for n in sizes]
    bursts = [transmitter.burst(payload) for payload in sent]
    samples = np.concatenate([np.pad(burst, (rng.integers(3000), 0)) for burst in bursts])
    offset = rng.choice([0, rng.uniform(-1, 1)]) * min(16, config.num_carriers / 4)
    samples = shifted(np.pad(samples, (0, config.fft_len)), offset / config.fft_len)
    samples += gaussian(
        rng, samples.size, bursts[0].var() * 10 ** (-rng.choice([30, 60, 300]) / 10)
    )
    assert payloads(im.Receiver(config).push(samples)) == sent, (config, mode)


@pytest.mark.parametrize(
    "seed", [*range(30), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(30, 400))]
)
def test_random_configs(seed):
    rng = np.random.default_rng(seed)
    config = random_config(rng)
    for mode in EVERY_MODE:
        try:
            im.Transmitter(config, "flat", mode=mode)
        except ValueError as refusal:
            assert f"cannot carry the mode {mode!r}" in str(refusal)
        else:
            assert_delivers(config, mode, rng, sizes=[0, 1, 20, 60])


@pytest.mark.parametrize("active", [12, 13, 14, 15])
def test_most_tones_on(active, rng):
    config = im.Config(8, 16, active, 256, 32, interleaved=True, dc_gap=True)
    assert_delivers(config, "normal", rng, sizes=[200] * 40)


@pytest.mark.parametrize("mode", [None, "fast", "mobile", "normal"])
@pytest.mark.parametrize(
    "carriers",
    [
        2 * np.arange(128) - 127,
        4 * np.arange(64) - 127,
        np.append(2 * np.arange(127) - 127, 0),
    ],
    ids=["odd", "every fourth", "odd but for one"],
)
def test_a_preamble_that_repeats_within_its_period(carriers, mode, rng):
    config = im.Config(carriers.size // 16, 16, 3, 512, 64, carriers=carriers)
    assert_delivers(config, mode, rng, sizes=[20] * 12)
