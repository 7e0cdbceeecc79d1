"""What the receiver adds where the link is slow: faint preambles, and levels of two paths."""

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.frames.placement import Placement
from gnuradio.ncofdmim.frames.preamble import preamble_of
from gnuradio.ncofdmim.monitor.receiver import MonitoredReceiver
from gnuradio.ncofdmim.receiving.bursts import Bursts
from gnuradio.ncofdmim.receiving.demodulation.energies import tone_energies, widened_energies
from gnuradio.ncofdmim.receiving.demodulation.two_paths import two_path_level
from gnuradio.ncofdmim.receiving.history import History
from gnuradio.ncofdmim.receiving.synchronisation.faint_detector import FaintDetector
from gnuradio.ncofdmim.study.channels import shifted
from support.configs import RADIO
from support.signals import gaussian

SLOW = 4000
PREAMBLE = preamble_of(RADIO)
TRANSMITTER = im.Transmitter(RADIO, "flat", mode="normal", peak=1)


def faded_starts(rng, count):
    """Payloads, and their bursts in noise. Each preamble and header is at a mean SNR of -8 dB."""
    payloads, parts = [rng.bytes(20) for _ in range(count)], []
    for payload in payloads:
        burst = TRANSMITTER.burst(payload)
        burst[: PREAMBLE.length + 3 * RADIO.symbol_len] *= 0.16
        parts.append(np.pad(shifted(burst, rng.uniform(-0.05, 0.05)), rng.integers(300, 900)))
    samples = np.concatenate(parts)
    return payloads, samples + gaussian(rng, samples.size, 0.1)


def test_a_slow_link_finds_frames_that_begin_in_a_fade(rng):
    payloads, samples = faded_starts(rng, 20)
    slow, fast = (im.Receiver(RADIO, sample_rate=rate) for rate in (SLOW, 1e6))
    found = [packet.payload for packet in slow.push(samples)]
    assert len(found) >= 18 and set(found) <= set(payloads)
    assert slow.stats()["seen"] == len(found) <= slow.stats()["preambles"]
    assert len(fast.push(samples)) <= 10


def test_the_effort_follows_a_change_of_rate(rng):
    _, samples = faded_starts(rng, 8)
    samples = samples[: samples.size - samples.size % RADIO.fft_len]  # Both runs get one grid.
    receiver, counts = MonitoredReceiver(RADIO), []
    for rate in (SLOW, 1e6):
        receiver.retune(Placement(RADIO, rate), rate)
        counts.append(len(receiver.push(samples)))
        assert counts[-1] == len(im.Receiver(RADIO, sample_rate=rate).push(samples))
    assert counts[0] > counts[1]


def test_strong_and_faint_frames_come_once_each_however_the_stream_is_cut(rng):
    strong = [TRANSMITTER.burst(bytes([n])) for n in range(4)]
    samples = np.concatenate((*strong[:2], faded_starts(rng, 3)[1], *strong[2:], np.zeros(3000)))
    whole, cut = (im.Receiver(RADIO, sample_rate=SLOW) for _ in range(2))
    pieces = np.split(samples, np.sort(rng.integers(samples.size, size=150)))
    packets = whole.push(samples)
    assert len(packets) == whole.stats()["seen"] == 7
    assert [packet for piece in pieces for packet in cut.push(piece)] == packets
    assert cut.stats() == whole.stats()


def test_a_dead_antenna_and_wild_samples_do_no_harm(rng):
    payloads, samples = faded_starts(rng, 3)
    wild = np.repeat(np.array([np.nan, 0, np.inf, 9e11, 1e-30], np.complex64), 1500)
    samples = np.concatenate((wild, samples))
    both = [np.zeros_like(samples), samples]
    packets = im.Receiver(RADIO, antennas=2, sample_rate=SLOW).push(both)
    assert [packet.payload for packet in packets] == payloads


@pytest.mark.parametrize("level", [0, 1e-9, 1e9])
def test_a_frame_whose_payload_is_lost_only_fails(level, rng):
    burst = TRANSMITTER.burst(bytes(100))
    burst[2100:] = level * gaussian(rng, burst.size - 2100)
    receiver = im.Receiver(RADIO, sample_rate=SLOW)
    assert receiver.push(np.pad(burst, 500)) == []
    assert receiver.stats()["failed"] == 1


@pytest.mark.parametrize("spacings", [-15.7, -0.3, 0, 1.1, 9.5])
def test_a_faint_preamble_gives_its_offset_and_the_middle_of_its_paths(spacings, rng):
    burst = np.pad(TRANSMITTER.burst(b""), (1000, 2000))
    paths = shifted(0.15 * (burst + np.roll(burst, 20)), spacings / RADIO.fft_len)
    history = History.of((paths + gaussian(rng, paths.size, 0.1)).astype(np.complex64)[None], 0)
    detector = FaintDetector(PREAMBLE, first=0)
    (sync,) = detector.acquire(history, detector.scan(history))
    assert sync.start == pytest.approx(1010, abs=4)
    assert sync.frequency * RADIO.fft_len == pytest.approx(spacings, abs=0.04)


def test_noise_seldom_passes_for_a_faint_preamble(rng):
    noise = gaussian(rng, (1, 2000 * PREAMBLE.period), 1e6).astype(np.complex64)
    assert len(FaintDetector(PREAMBLE, first=0).scan(History.of(noise, 0))) <= 3


def test_a_widened_window_keeps_the_tones_and_has_less_noise(rng):
    def energies(samples):
        windows = np.arange(20, samples.size - 267, 288)[None]
        spans = np.array([[0, samples.size]])
        bursts = Bursts(samples.astype(np.complex64)[None], spans, windows, 0.0 * windows)
        return tone_energies(RADIO, bursts), widened_energies(RADIO, bursts)

    bits = rng.integers(2, size=4 * RADIO.bits_per_symbol)
    plain, widened = energies(im.modulate(RADIO, im.map_bits(RADIO, bits)).ravel())
    np.testing.assert_allclose(widened, plain, atol=1e-3 * plain.max())
    plain, widened = energies(gaussian(rng, 288 * 200))
    assert widened.mean() / plain.mean() == pytest.approx(1 - 12 / 256, abs=0.005)


@pytest.mark.parametrize("delay", [2, 8, 28])
def test_the_level_of_two_paths_is_found_from_the_active_tones(delay, rng):
    times = np.arange(150)[:, None]
    echo = np.exp(2j * np.pi * (times / 40 - delay * RADIO.carriers / RADIO.fft_len))
    amplitudes = 2 * (1 + 0.5 * np.sin(times / 6) + echo)
    is_on = (rng.random(echo.shape) < 3 / 16).astype(np.float32)
    energies = np.abs(is_on * amplitudes + gaussian(rng, echo.shape)).astype(np.float32) ** 2
    truth, noise = np.abs(amplitudes) ** 2, np.ones_like(energies)
    level = two_path_level(RADIO, energies, is_on, np.float32(truth.mean()) * noise, noise)
    assert level.min() > 0
    assert np.square(level - truth).mean() < 0.05 * truth.var()
