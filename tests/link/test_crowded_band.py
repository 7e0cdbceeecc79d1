"""The slow modes in the audio of a crowded HF band, as an SSB receiver gives it."""

import numpy as np
import pytest
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.channels import shifted
from support.air import payloads
from support.configs import RADIO
from support.hf_band import AUDIO_RATE, BANDS
from support.paths import manual_rows
from support.trials import bursts

LINK_RATE, CENTRE = 4000, 1500
# Our peak envelope power over all the band's power.
PUBLISHED_DB = {"robust": -18, "far": -22}


def delivered(band, mode, level_db, count):
    rng, arrived = np.random.default_rng(0), 0
    for index in range(count):
        payload, burst = bursts(mode, 54)[index % 16]
        padded = np.pad(burst, (rng.integers(LINK_RATE, 3 * LINK_RATE), LINK_RATE // 2))
        envelope = scipy.signal.resample_poly(padded, AUDIO_RATE // LINK_RATE, 1)
        audio = shifted(envelope, (CENTRE + rng.uniform(-20, 20)) / AUDIO_RATE).real
        audio = np.sqrt(2) * 10 ** (level_db / 20) * audio
        audio += np.roll(band, rng.integers(band.size))[: audio.size]
        receiver = im.Receiver(
            RADIO, sample_rate=AUDIO_RATE, link_rate=LINK_RATE, freq_offset=CENTRE
        )
        arrived += payloads(receiver.push(audio)) == [payload]
    return arrived / count


@BANDS
@pytest.mark.parametrize("mode", PUBLISHED_DB)
@pytest.mark.parametrize("count", [10, pytest.param(100, marks=pytest.mark.long)])
def test_nine_in_ten_arrive(band, mode, count):
    assert delivered(band(), mode, PUBLISHED_DB[mode], count) >= 0.9


@pytest.mark.long
@BANDS
@pytest.mark.parametrize("level_db", [-24, -21, -15, -10, 0, 20])
def test_far_is_never_the_weaker(band, level_db):
    far, robust = (delivered(band(), mode, level_db, 30) for mode in ("far", "robust"))
    assert far >= robust - 1 / 30
    assert level_db < -15 or min(far, robust) >= 0.95


def test_the_manual_publishes_these_levels():
    published = manual_rows("link.md", "A crowded HF band")
    assert {mode: int(published[f"`{mode}`"][-1]) for mode in PUBLISHED_DB} == PUBLISHED_DB


@BANDS
def test_the_band_alone_gives_no_frame(band):
    receiver = im.Receiver(RADIO, sample_rate=AUDIO_RATE, link_rate=LINK_RATE, freq_offset=CENTRE)
    assert receiver.push(band()) + receiver.flush() == []
    assert receiver.stats()["seen"] == 0
