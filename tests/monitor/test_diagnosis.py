"""Each state of a link, from real samples through the real receiver."""

import functools
import re
import tracemalloc

import numpy as np
import pytest
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.monitor.diagnosis import Diagnostician, State
from gnuradio.ncofdmim.monitor.receiver import MonitoredReceiver
from gnuradio.ncofdmim.monitor.status import FrameBegun, FrameFailed, InputLevel
from gnuradio.ncofdmim.study.channels import shifted
from support.configs import PAPER, RADIO
from support.signals import gaussian

RATE = 100_000  # Low, so that seconds are cheap.
NOISE = 1e-4
NARROW = im.Config(4, 16, 2, 128, 16, interleaved=True, dc_gap=True)
LINKS = [(RADIO, "normal"), (RADIO, "robust"), (NARROW, None)]
LINKS += [pytest.param(RADIO, mode, marks=pytest.mark.long) for mode in ("fast", "mobile", "far")]
each_link = pytest.mark.parametrize(("config", "mode"), LINKS)
pytestmark = pytest.mark.filterwarnings("ignore:fft_len=")


class Bench:
    """A receiver and its diagnosis, on the clock of the samples."""

    def __init__(self, config=RADIO, **arguments):
        self.seconds, self.states, self.rng = 0.0, set(), np.random.default_rng(1)
        self.doctor = Diagnostician(lambda: self.seconds)
        self.receiver = MonitoredReceiver(config, **{"sample_rate": RATE} | arguments)
        self.reporter = self.receiver.report_to(self.doctor.take)

    def hear(self, signal, noise=NOISE, radio=lambda samples: samples):
        samples = radio(signal + gaussian(self.rng, len(signal), noise))
        for first in range(0, len(samples), RATE // 2):
            piece = samples[first : first + RATE // 2]
            self.seconds += len(piece) / RATE
            for packet in self.receiver.push(piece):
                self.doctor.take(packet)
            self.states.add(self.doctor.now().state)
        return self.doctor.now()

    def overall(self):
        for packet in self.receiver.flush():
            self.doctor.take(packet)
        return self.doctor.overall()


@functools.cache
def burst(config=RADIO, mode="normal", size=40):
    """20 dB above the noise."""
    samples = im.Transmitter(config, "p1", mode=mode).burst(bytes(range(size)))
    return samples * np.float32(0.1 / np.std(samples))


def repeated(samples, seconds, gap=0.1):
    period = np.pad(samples, (0, round(gap * RATE)))
    return np.tile(period, max(round(seconds * RATE / period.size), 1))


def silence(seconds):
    return np.zeros(round(seconds * RATE), np.complex64)


def without_payload(samples):
    return samples * (np.arange(samples.size) < 0.55 * samples.size)


def filtered(share):
    """A radio's anti-alias filter, the floor of its converter, and its DC spike."""
    taps = scipy.signal.firwin(41, share)
    rng = np.random.default_rng(2)
    return lambda x: np.convolve(x, taps, "same") + gaussian(rng, x.size, NOISE / 1000) + 0.2


def hertz_in(text):
    number, prefix = re.search(r"([+-][\d.]+) (k?)Hz", text).groups()
    return float(number) * (1000 if prefix else 1)


def test_no_samples():
    bench = Bench()
    assert bench.doctor.now().state is State.WAITING
    bench.seconds += 5
    assert bench.doctor.now().state is bench.overall().state is State.NO_SAMPLES


@pytest.mark.parametrize(
    ("noise", "radio"),
    [
        (NOISE, lambda x: x),
        (1e6, lambda x: x),
        (0, lambda x: x),
        (0, lambda x: x + 0.3),
        (NOISE, lambda x: x + 0.5 - 0.2j),
        (NOISE, filtered(0.8)),
        (NOISE, filtered(0.4)),
        (NOISE, lambda x: np.round(x * 128) / 128),
        (NOISE, lambda x: x * np.nan),
    ],
    ids=["noise", "counts", "zeros", "dc", "spike", "filter", "narrow filter", "8 bits", "nan"],
)
def test_no_signal(noise, radio):
    bench = Bench()
    diagnosis = bench.hear(silence(3), noise, radio)
    assert bench.states == {State.NO_SIGNAL}
    assert bench.overall().state is State.NO_SIGNAL
    assert "transmitter is sending" in diagnosis.advice


@pytest.mark.parametrize("amplitude", [0.01, 0.7])
def test_a_carrier_is_not_ours(amplitude):
    bench = Bench()
    diagnosis = bench.hear(shifted(silence(2) + amplitude, -0.123), radio=filtered(0.8))
    assert diagnosis.state is bench.overall().state is State.FOREIGN
    assert "carrier" in diagnosis.text
    assert hertz_in(diagnosis.text) == pytest.approx(-12_300, abs=400)


@each_link
def test_healthy_and_then_idle(config, mode):
    bench = Bench(config)
    assert bench.hear(repeated(burst(config, mode), 2), radio=filtered(0.8)).state is State.HEALTHY
    assert bench.hear(silence(5), radio=filtered(0.8)).state is State.IDLE
    assert bench.doctor.readings()[:3:2] == (mode or "format 1", 0)
    bench.seconds += 60  # A file has ended.
    assert bench.doctor.now().state is State.IDLE
    assert not any(state.is_fault for state in bench.states)
    assert bench.overall().state is State.HEALTHY


def test_a_slow_beacon_beside_a_spur_is_never_a_fault():
    bench, beacon = Bench(), repeated(burst(), 9, gap=3)
    assert bench.hear(beacon + shifted(0 * beacon + 0.02, 0.3)).state is State.HEALTHY
    assert bench.states == {State.HEALTHY, State.IDLE}


@each_link
@pytest.mark.parametrize(("gap", "reaches"), [(0, 1.6), (0.3, -2)])
def test_mistuned_says_by_how_much(config, mode, gap, reaches):
    bench = Bench(config)
    reach = 16 * RATE / config.fft_len
    hertz = reaches * reach
    diagnosis = bench.hear(shifted(repeated(burst(config, mode), 3, gap), hertz / RATE))
    for each in (diagnosis, bench.overall()):
        assert each.state is State.MISTUNED
        assert hertz_in(each.text) == pytest.approx(hertz, abs=reach / 2)


@pytest.mark.parametrize("swap_iq", [False, True])
def test_the_advised_offset_is_the_cure(swap_iq):
    wide = scipy.signal.resample_poly(repeated(burst(), 1), 4, 1)
    samples = shifted(wide, 0.2).conj() if swap_iq else shifted(wide, 0.2)
    tuning = {"sample_rate": 4 * RATE, "link_rate": RATE, "swap_iq": swap_iq}
    advice = Bench(freq_offset=-30e3, **tuning).hear(samples, radio=filtered(0.8)).advice
    cured = Bench(freq_offset=-30e3 + hertz_in(advice), **tuning)
    assert cured.hear(samples).state is State.HEALTHY


def test_without_a_rate_frequencies_are_in_spacings():
    diagnosis = Bench(sample_rate=None).hear(shifted(repeated(burst(), 3), 40 / 256))
    assert int(re.search(r"\+(\d+) spacings", diagnosis.text)[1]) == pytest.approx(40, abs=6)


OTHER_CLUSTERS = im.Config(16, 8, 2, 256, 32, interleaved=True, dc_gap=True)
FAULTS = {
    "other clusters": (lambda: burst(OTHER_CLUSTERS), State.FOREIGN, "Config"),
    "other FFT": (lambda: burst(PAPER), State.FOREIGN, "Config"),
    "half the rate": (lambda: scipy.signal.resample_poly(burst(), 2, 1), State.FOREIGN, "rate"),
    "a higher rate": (lambda: scipy.signal.resample_poly(burst(), 4, 5), State.FOREIGN, "rate"),
    "swapped": (lambda: burst().conj(), State.FOREIGN, "I and Q"),
    "mistuned": (lambda: shifted(burst(), 0.12), State.MISTUNED, "frequency"),
    "broken up": (lambda: without_payload(burst()), State.NO_PAYLOADS, "slower mode"),
    "clipped": (lambda: 12 * burst(), State.CLIPPING, "gain"),
}


def hackrf(samples):
    codes = np.round(127 * samples.astype(np.complex64).view(np.float32)).clip(-128, 127)
    return (codes / 127).view(np.complex64)


@pytest.mark.parametrize("gap", [0, 0.1])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_from_the_start(fault, gap):
    make, state, advice = FAULTS[fault]
    bench = Bench()
    diagnosis = bench.hear(repeated(make(), 1, gap), radio=hackrf)
    assert diagnosis.state is state
    assert advice in diagnosis.advice
    bench.hear(silence(4.5))
    assert bench.overall().state is state


@pytest.mark.parametrize("fault", FAULTS)
def test_a_healthy_link_breaks_and_is_mended(fault):
    make, state, _ = FAULTS[fault]
    bench = Bench()
    assert bench.hear(repeated(burst(), 1), radio=hackrf).state is State.HEALTHY
    assert bench.hear(repeated(make(), 2.5), radio=hackrf).state is state
    assert bench.doctor.overall().state is (State.LOSING if state is State.NO_PAYLOADS else state)
    assert bench.hear(repeated(burst(), 5), radio=hackrf).state is State.HEALTHY


@pytest.mark.parametrize(
    ("noise", "carrier", "state"), [(1, 0, State.NO_SIGNAL), (NOISE, 0.5, State.FOREIGN)]
)
def test_a_link_that_is_drowned_is_not_idle(noise, carrier, state):
    bench = Bench()
    bench.hear(repeated(burst(), 1))
    assert bench.hear(shifted(silence(2) + carrier, 0.1), noise).state is state


def test_a_file_that_ends_with_its_only_burst_is_idle():
    bench = Bench()
    bench.hear(np.pad(burst(), (RATE, 0)))
    bench.overall()
    bench.seconds += 2
    assert bench.doctor.now().state is State.IDLE


def test_too_weak_for_its_mode():
    bench = Bench()
    weak = repeated(burst(RADIO, "fast", 200), 1)
    assert bench.hear(weak, noise=0.01 * 10**0.2).state is State.NO_PAYLOADS  # at -2 dB
    assert bench.doctor.readings().loss == 1


def test_losing_a_share():
    good, bad = (np.pad(each, (0, 2000)) for each in (burst(), without_payload(burst())))
    bench = Bench()
    diagnosis = bench.hear(np.concatenate([good, bad, good, bad, good] * 4))
    assert diagnosis.state is bench.overall().state is State.LOSING
    assert "40 %" in diagnosis.text
    assert bench.doctor.readings()[2:4] == (0.4, 8)


def test_a_mode_that_is_left_out():
    diagnosis = Bench(modes=["fast"]).hear(repeated(burst(), 1))
    assert diagnosis.state is State.NO_PAYLOADS
    assert "modes" in diagnosis.advice


def test_a_radio_overflows_recovers_and_is_unplugged():
    bench = Bench()
    bench.reporter.overflows = 2
    assert bench.hear(repeated(burst(), 1)).state is State.OVERFLOWS
    assert bench.hear(repeated(burst(), 4.5)).state is State.HEALTHY
    bench.seconds += 5
    assert bench.doctor.now().state is State.NO_SAMPLES
    assert "2 overflows" in bench.overall().text


def test_a_recording_of_one_mistuned_burst():
    bench = Bench(sample_rate=1e6)
    bench.hear(np.pad(shifted(burst(), 0.2), 3000))
    assert hertz_in(bench.overall().text) == pytest.approx(200e3, abs=20e3)


def test_memory_does_not_grow():
    doctor = Diagnostician(lambda: 0.0)
    tracemalloc.start()
    for n in range(1000, 4000):
        doctor.take(FrameBegun(n, n + 1, 1))
        doctor.take(FrameFailed(n, "payload"))
        doctor.take(InputLevel(n, 1, -9.0, -1.0, 0.0, 0, 129.0, 16.0, signal="bursts"))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 100_000
