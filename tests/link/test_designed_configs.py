"""The recipe and the table of "Designing a Config" in docs/config.md."""

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.cli.support.types import ConfigType
from gnuradio.ncofdmim.study.channels import gaussian
from support.paths import ROOT, manual_rows
from support.trials import bursts, delivered

ROWS = {
    channel: [float(cell.replace(",", "")) for cell in cells]
    for channel, cells in [*manual_rows("config.md", "Designing a Config").items()][1:]
}
CHANNELS = pytest.mark.parametrize("channel", ROWS)


def designed(carriers):
    count = int(carriers)
    return im.Config(count // 16, 16, 3, fft_len=2 * count, interleaved=True, dc_gap=True)


def two_paths(delay, doppler):
    """Equal Rayleigh paths with Clarke's spectrum. The units are samples, and cycles per sample."""

    def gains(rng, size):
        knots = np.linspace(0, size, int(32 * doppler * size) + 2)
        shifts = doppler * np.cos(2 * np.pi * rng.random(16))
        rays = np.exp(2j * np.pi * np.outer(knots, shifts)) @ gaussian(rng, (16,), 1 / 32)
        return np.interp(np.arange(size), knots, rays)

    def channel(rng, burst):
        early, late = (burst * gains(rng, burst.size) for _ in range(2))
        return np.pad(early, (0, delay)) + np.pad(late, (delay, 0))

    return channel


@CHANNELS
def test_each_row_follows_the_recipe(channel):
    kilohertz, microseconds, doppler, carriers, spacing, kilobits = ROWS[channel]
    assert spacing == round(1e3 * kilohertz / carriers)
    assert 10 * doppler <= spacing <= 0.09e6 / microseconds
    samples = bursts("normal", 200, designed(carriers))[0][1].size
    assert kilobits == round(8 * 200 * 2 * kilohertz / samples, 1)


def test_the_command_line_is_the_first_row():
    pairs = (ROOT / "docs/config.md").read_text().split("--rate 20k --config ")[1].split()[0]
    assert ConfigType().convert(pairs, None, None) == designed(next(iter(ROWS.values()))[3])


@CHANNELS
@pytest.mark.parametrize("mode", im.MODES)
@pytest.mark.parametrize("count", [2, pytest.param(50, marks=pytest.mark.long)])
def test_every_mode_crosses_the_channel(channel, mode, count):
    kilohertz, microseconds, doppler, carriers, *_ = ROWS[channel]
    rate = 2e3 * kilohertz
    fading = two_paths(round(1e-6 * microseconds * rate), doppler / rate)
    assert delivered(mode, 30, count, channel=fading, config=designed(carriers)) >= 0.9
