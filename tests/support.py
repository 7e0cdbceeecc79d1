"""Helpers that several test files share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal
from gnuradio import ncofdmim as im
from hypothesis import strategies as st

ROOT = Path(__file__).resolve().parent.parent
PAPER, RADIO = im.Config.paper(), im.Config.radio()
SMALL = im.Config(4, 8, 4, 64, 16)
ODD = im.Config(3, 7, 2, 45, 7, interleaved=True, dc_gap=True)
PRIME = im.Config(5, 10, 3, 101, 12)
WIDE_CLUSTERS = im.Config(2, 64, 32, 160, 20)
SCATTERED = im.Config(2, 4, 1, 96, 8, carriers=[-40, 7, 31, -3, 12, 13, -17, 44])
CONFIGS = [PAPER, RADIO, SMALL, ODD, PRIME, WIDE_CLUSTERS, SCATTERED, im.Config(1, 2, 1)]


@st.composite
def configs(draw, largest_cluster=64):
    clusters, size = draw(st.integers(1, 5)), draw(st.integers(2, largest_cluster))
    fft_len = clusters * size + draw(st.integers(2, 60))
    return im.Config(
        clusters,
        size,
        draw(st.integers(1, size - 1)),
        fft_len,
        draw(st.integers(0, fft_len // 2)),
        interleaved=draw(st.booleans()),
        dc_gap=draw(st.booleans()),
    )


def random_bits(config, symbols, seed=0):
    return np.random.default_rng(seed).integers(0, 2, symbols * config.bits_per_symbol, np.uint8)


def random_symbols(config, symbols, seed=0):
    return im.map_bits(config, random_bits(config, symbols, seed))


def gaussian(rng, shape, power=1.0):
    values = rng.standard_normal(shape) + 1j * rng.standard_normal(shape)
    return (values * np.sqrt(power / 2)).astype(np.complex64)


def need(available, reason):
    """Skip where something optional is missing, except in CI, which installs everything."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def ncofdmim(*arguments, prefix=(), **options):
    command = [*prefix, sys.executable, "-m", "gnuradio.ncofdmim", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def result_of(process, status=0):
    assert process.returncode == status, process.stderr
    return json.loads(process.stdout)


def assert_refused(process, *words, status=2):
    """The command gave one line that holds these words."""
    assert process.returncode == status, process.stderr
    assert len(process.stderr.splitlines()) == 1, process.stderr
    assert all(word in process.stderr for word in words), process.stderr


def resampled(burst, ppm):
    times = np.arange(int(burst.size * (1 + ppm * 1e-6))) / (1 + ppm * 1e-6)
    fine = scipy.signal.resample(burst, 4 * burst.size)
    return scipy.ndimage.map_coordinates(fine, [4 * times], order=3)
