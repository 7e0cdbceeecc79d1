"""Measured channels, noise and an amplifier, and synthetic stand-ins of the same kind.

The measurements are not ours to ship: see docs/link.md. The stand-ins run everywhere.
"""

import functools
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import scipy.signal
from gnuradio.ncofdmim.study.iq_table import read_iq_table

from support.signals import gaussian

FOLDER = os.environ.get("NCOFDMIM_MEASURED_DATA")


class World(NamedTuple):
    foreign: np.ndarray  # a recording of somebody else's bursts
    noise: np.ndarray
    responses: np.ndarray  # (channels, 30 tones across the band, 3 antennas)
    amplifier_in: np.ndarray
    amplifier_out: np.ndarray


@functools.cache
def measured():
    folder = Path(FOLDER)
    values = np.fromfile(folder / "V16-beacon-NB-IoT-uplink.sigmf-data", "<i2")
    recording = values.astype(np.float32).view(np.complex64)
    amplifier = (read_iq_table(folder / f"amplifier_{side}.csv") for side in ("input", "output"))
    return World(
        recording, recording[138_000:229_000], np.load(folder / "indoor_channels.npy"), *amplifier
    )


@functools.cache
def synthetic():
    rng = np.random.default_rng(0)
    noise = scipy.signal.lfilter([1, 0.3], 1, gaussian(rng, 400_000)).astype(np.complex64)
    qpsk = np.repeat(1j ** rng.integers(4, size=10_000), 40) * np.repeat(
        rng.random(40) < 0.5, 10_000
    )
    paths = gaussian(rng, (300, 3, 4)) * [1, 0.6, 0.3, 0.15]
    responses = np.fft.fft(paths, 30).transpose(0, 2, 1)
    driven = 0.3 * gaussian(rng, 8000)
    output = np.tanh(np.abs(driven)) * np.exp(1j * (np.angle(driven) + 0.3 * np.abs(driven) ** 2))
    return World(noise + 10 * qpsk, noise[:91_000], responses, driven, output + 0.01 * noise[:8000])


NEEDS_DATA = pytest.mark.skipif(not FOLDER, reason="NCOFDMIM_MEASURED_DATA is not set")
WORLDS = pytest.mark.parametrize("world", [synthetic, pytest.param(measured, marks=NEEDS_DATA)])


def channel_of(world):
    """The amplifier, driven to its largest input, and then one of the channels at unit gain."""
    given, powers = world.amplifier_in, np.arange(5)
    basis = given[:, None] * np.abs(given)[:, None] ** powers
    gain = np.linalg.lstsq(basis, world.amplifier_out, rcond=None)[0]

    def channel(rng, burst):
        driven = burst * np.abs(given).max() / np.abs(burst).max()
        amplified = np.pad(driven * (np.abs(driven)[:, None] ** powers @ gain), 64)
        response = world.responses[rng.integers(300), :, rng.integers(3)]
        across = np.interp(np.fft.fftfreq(amplified.size), np.linspace(-0.25, 0.25, 30), response)
        output = np.fft.ifft(np.fft.fft(amplified) * across)
        return output * np.linalg.norm(burst) / np.linalg.norm(output)

    return channel
