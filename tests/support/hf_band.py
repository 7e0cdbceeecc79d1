"""The audio of crowded HF bands, at unit power: off-air recordings, and a synthetic stand-in.

The recordings are not ours to ship: see docs/link.md.
"""

import functools
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal

from support.measured import FOLDER, NEEDS_DATA

AUDIO_RATE = 8000


def _recorded(prefix):
    """One receiver's files, end to end."""
    parts = []
    for path in sorted(Path(FOLDER, "hf_band").glob(f"{prefix}_*.wav")):
        rate, audio = scipy.io.wavfile.read(path)
        parts.append(scipy.signal.resample_poly(audio / audio.std(), AUDIO_RATE, rate))
    return np.concatenate(parts)


@functools.cache
def twenty_metres():
    return _recorded("20m")


@functools.cache
def websdr():
    return _recorded("websdr")


@functools.cache
def synthetic():
    """Slots of 15 s, each with 25 stations that send 8-FSK as FT8 does, over a range of 35 dB."""
    rng, slots, symbol = np.random.default_rng(0), [], AUDIO_RATE * 4 // 25
    for _ in range(4):
        audio = 0.1 * rng.standard_normal(15 * AUDIO_RATE)
        for _ in range(25):
            tones = rng.uniform(300, 2700) + 6.25 * rng.integers(8, size=79)
            wave = np.cos(2 * np.pi * np.cumsum(tones.repeat(symbol)) / AUDIO_RATE)
            audio[rng.integers(2 * AUDIO_RATE) :][: wave.size] += wave * 10 ** rng.uniform(-1.75, 0)
        slots.append(audio / audio.std())
    return np.concatenate(slots)


BANDS = pytest.mark.parametrize(
    "band", [synthetic, *(pytest.param(each, marks=NEEDS_DATA) for each in (twenty_metres, websdr))]
)
