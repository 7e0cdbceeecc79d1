"""A receiver's status events, and the level meter behind them."""

import numpy as np
import pytest
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.monitor.level import LevelMeter
from gnuradio.ncofdmim.monitor.receiver import MonitoredReceiver
from gnuradio.ncofdmim.monitor.status import FrameBegun, FrameFailed, InputLevel
from support.configs import RADIO
from support.signals import gaussian

BURST = im.Transmitter(RADIO, "p1", mode="normal").burst(bytes(200))


def watched(**arguments):
    receiver, events = MonitoredReceiver(RADIO, **arguments), []
    receiver.report_to(events.append)
    return receiver, events


def test_a_frame_is_told_of_as_it_begins_and_when_it_fails():
    samples = np.pad(scipy.signal.resample_poly(BURST, 2, 1), (1000, 0))
    receiver, events = watched(sample_rate=2e6, link_rate=1e6)
    receiver.push(samples[:8000])
    [begun] = events
    assert (begun.length, begun.mode) == (200, "normal")
    assert (begun.offset, begun.end) == pytest.approx((1000, samples.size), abs=4)
    assert begun.seconds_left == (begun.end - 8000) / 2e6
    receiver.push(gaussian(np.random.default_rng(0), samples.size))
    assert events[1:] == [FrameFailed(begun.offset, "payload", "normal")]


def test_a_stream_that_ends_cuts_a_frame_short():
    receiver, events = watched()
    receiver.push(BURST[:4000])
    receiver.flush()
    assert [type(event) for event in events] == [FrameBegun, FrameFailed, InputLevel]
    assert (events[0].seconds_left, events[1].reason) == (None, "cut_short")
    assert events[2].overflows is events[2].spacing_hz is None


def test_levels_come_four_times_a_second_however_the_stream_is_cut():
    rng = np.random.default_rng(0)
    samples, results = gaussian(rng, (2, 100_000), 0.01), []
    for cuts in ([], np.sort(rng.integers(0, 100_000, 300))):
        receiver, events = watched(sample_rate=1e5, antennas=2)
        for piece in np.split(samples, cuts, axis=1):
            receiver.push(piece)
        results.append(events)
    assert results[0] == results[1]
    assert [level.offset for level in events] == [0, 25_000, 50_000, 75_000]
    assert [level.level_db for level in events] == pytest.approx([-20] * 4, abs=0.2)
    assert events[0].spacing_hz == 1e5 / 256


def clipped_share(values):
    meter = LevelMeter()
    for piece in np.split(values.astype(np.float32).view(np.complex64), 4):
        meter.add(piece)
    return meter.clipped_share


@pytest.mark.parametrize(
    ("bits", "offset", "scale"),
    [(8, 0, 127), (8, 0, 128), (8, 0.6, 128), (8, 0.5, 127.5), (12, 0, 2047), (16, 0, 32767)],
)
def test_any_converters_rail_is_clipping(bits, offset, scale):
    top, noise = 2 ** (bits - 1), np.random.default_rng(0).standard_normal(40_000)
    loud, quiet = (np.round(noise * top / sigmas).clip(-top, top - 1) for sigmas in (2, 6))
    assert clipped_share((loud + offset) / scale) == pytest.approx(0.0455, rel=0.1)  # 2 sigma
    assert clipped_share((quiet + offset) / scale) == 0


def test_floats_that_merely_pass_1_do_not_clip():
    noise = np.random.default_rng(0).standard_normal(40_000)
    for values in (noise, noise / 3, np.round(3 * noise), np.round(1000 * noise)):
        assert clipped_share(values) == 0
    assert clipped_share(1.005 * np.cos(1000 * noise)) == 0
