"""The carrier sense behind the real receiver, when a frame stops before its header says."""

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.link.audio import AudioFrontEnd
from gnuradio.ncofdmim.monitor.receiver import MonitoredReceiver
from gnuradio.ncofdmim.study.channels import gaussian
from gnuradio.ncofdmim.transfer.access.carrier_sense import CarrierSense
from gnuradio.ncofdmim.waveform.watterson import Watterson
from support import hf_band
from support.band_audio import with_clock_error

# The peak SNR at which each mode works in white noise, with Config.radio().
THRESHOLDS_DB = {"fast": 4.5, "mobile": 2.3, "normal": -1.4, "robust": -11.6, "far": -16.6}
LINKS = pytest.mark.parametrize(
    ("band", "mode"),
    [("hf", mode) for mode in im.MODES]
    + [("hf500", "normal"), ("hf500", "far"), ("room", "normal")],
)


def long_burst(rng, band, mode):
    """Of at least 25 s, or else the longest, with a peak of 1."""
    transmitter = im.Transmitter(band.config, "flat", mode=mode, peak=1)
    return transmitter.burst(rng.bytes(400 if mode in ("robust", "far") else 4096))


def busy_times(band, samples):
    """The moments, every 0.25 s, at which the channel is taken for busy."""
    now, step, times = 0.0, round(0.25 * band.link_rate), []
    carrier = CarrierSense(lambda: now, band.config, band.link_rate, delay=0.25)
    receiver = MonitoredReceiver(band.config, sample_rate=band.link_rate)
    receiver.report_to(carrier.hear)
    for first in range(0, samples.size, step):
        now = (first + step) / band.link_rate
        receiver.push(samples[first : first + step])
        if now < carrier.free_at:
            times.append(now)
    return np.array(times)


def in_noise(rng, samples, band, mode, margin_db):
    narrowing_db = 6 if band.link_rate < 1000 and mode == "far" else 0  # It has fewer tones there.
    noise_power = 10 ** (-(THRESHOLDS_DB[mode] + narrowing_db + margin_db) / 10)
    return samples + gaussian(rng, (samples.size,), noise_power)


@LINKS
@pytest.mark.parametrize("margin_db", [4, 200])
def test_it_is_clear_within_seconds_of_a_frames_real_end(rng, band, mode, margin_db):
    band = im.BANDS[band]
    rate = round(band.link_rate)
    cut_short = np.pad(long_burst(rng, band, mode)[: 9 * rate], (rate, 12 * rate))
    busy = busy_times(band, in_noise(rng, cut_short, band, mode, margin_db))
    assert 10 < busy[-1] < 10 + 6.5 and np.diff(busy[busy > 5]).max() == 0.25


@pytest.mark.parametrize("mode", ["normal", "far"])
@hf_band.BANDS
def test_other_stations_do_not_keep_it_busy(rng, band, mode):
    hf, ends = im.BANDS["hf"], []
    others = AudioFrontEnd(hf, hf_band.AUDIO_RATE).push(band().astype(np.float32))
    cut_short = np.pad(long_burst(rng, hf, mode)[: 5 * 4000], (4000, 20 * 4000))
    for start in range(0, 30 * 4000, 5 * 4000):
        ends.append(busy_times(hf, 5 * cut_short + np.roll(others, -start)[: cut_short.size])[-1])
    assert max(ends) < 6 + 6


@pytest.mark.parametrize("mode", im.MODES)
def test_a_frame_that_goes_on_stays_busy_through_fading_and_a_clock_error(rng, mode):
    band = im.BANDS["hf"]
    burst = np.pad(long_burst(rng, band, mode), (4000, 0))
    burst = with_clock_error(burst.real, 300e-6) + 1j * with_clock_error(burst.imag, 300e-6)
    faded = Watterson("hf-poor", band.link_rate, seed=3).push(burst.astype(np.complex64))
    busy = busy_times(band, in_noise(rng, faded, band, mode, margin_db=10))
    assert busy[0] < 5 and busy[-1] >= faded.size / 4000 - 0.25 and np.diff(busy).max() == 0.25


def test_a_signal_that_comes_back_is_busy_again(rng):
    band = im.BANDS["hf"]
    burst = np.pad(long_burst(rng, band, "normal"), (4000, 0))
    burst[10 * 4000 : 25 * 4000] = 0
    busy = busy_times(band, in_noise(rng, burst, band, "normal", margin_db=6))
    assert not any((busy > 17) & (busy < 25)) and 27 in busy and 60 in busy
