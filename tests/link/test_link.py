import tracemalloc

import numpy as np
import pytest
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.channels import faded, noise_for, shifted
from hypothesis import given
from hypothesis import strategies as st
from support.air import TRANSMITTER, delivered, payloads, traffic
from support.configs import CONFIGS, PAPER, RADIO, SMALL, configs
from support.measured import WORLDS, channel_of
from support.signals import gaussian, resampled


def test_burst_length_and_papr():
    bursts = [burst for _, burst in traffic(100)[:21]]
    assert bursts[0].dtype == np.complex64
    assert bursts[0].size <= 15_500
    powers = [np.abs(scipy.signal.resample(burst, 8 * burst.size)) ** 2 for burst in bursts]
    assert np.median([10 * np.log10(p.max() / p.mean()) for p in powers]) <= 4.5


@given(st.binary(max_size=40), st.sampled_from(["none", "slm", "heuristic", "p1"]))
def test_every_sample_is_within_full_scale(payload, method):
    assert (
        0.999
        < np.abs(im.Transmitter(RADIO, method, peak=1).burst(payload).astype(complex)).max()
        <= 1
    )


def test_windowing_keeps_the_neighbouring_band_quiet():
    signal = np.concatenate([burst for _, burst in traffic(100)[:10]])
    frequency, density = scipy.signal.welch(
        signal, nperseg=512, return_onesided=False, detrend=False
    )
    assert density[np.abs(frequency) > 0.4].max() < 1e-4 * density.max()


def test_white_noise():
    assert delivered(-2.5) >= 0.9


def test_fast_fading():
    assert delivered(12, lambda rng, burst: faded(rng, burst, 0.2 / 256)) >= 0.95


def test_dc_ten_decibels_above_the_signal():
    assert delivered(10, extra=lambda rng, size: np.sqrt(10) * 1j) >= 0.95


def test_tone_as_strong_as_the_signal():
    assert delivered(10, extra=lambda rng, n: shifted(np.ones(n), rng.uniform(-0.25, 0.25))) >= 0.95


@pytest.mark.parametrize("level", [1e-4, 1, 3e4])
@pytest.mark.parametrize("snr_db", [5, 20, 300])
def test_any_offset_level_and_snr_with_their_estimates(level, snr_db, rng):
    offsets = [-16, 16, 0, 1, -15, 0.5, *rng.uniform(-16, 16, 10)]
    for (payload, burst), offset in zip(traffic(100), offsets, strict=False):
        start = int(rng.integers(300))
        signal = shifted(np.pad(burst, (start, 0)), offset / 256)
        (packet,) = im.Receiver(RADIO).push(
            level * (signal + noise_for(rng, burst, signal.size, snr_db))
        )
        assert (packet.payload, packet.offset, packet.passes) == (payload, start, 1)
        assert packet.cfo == pytest.approx(offset, abs=0.03)
        assert packet.snr_db == pytest.approx(snr_db, abs=1) if snr_db < 30 else packet.snr_db > 30


@pytest.mark.parametrize("ppm", [-90, -50, 50, 90])
@pytest.mark.parametrize(
    ("config", "coding"), [(RADIO, "1/2"), (RADIO, "none"), (im.Config(2, 8, 2, 64, 8), "3/4")]
)
def test_clock_error_on_the_largest_packet(config, coding, ppm, rng):
    payload = rng.bytes(4096)
    burst = resampled(im.Transmitter(config, coding=coding).burst(payload), ppm)
    burst += noise_for(rng, burst.astype(np.complex64), burst.size, 10 if coding == "none" else 5)
    assert payloads(im.Receiver(config).push(burst)) == [payload]


@pytest.mark.parametrize("chunk", [1, 7, 4096, "random"])
def test_close_bursts_in_any_chunks_without_a_flush(chunk, rng):
    sent = [rng.bytes(size) for size in (0, 200, 1, 0, 37)]
    parts = [
        np.pad(TRANSMITTER.burst(p), (gap, 0)) for p, gap in zip(sent, (0, 0, 1, 2, 3), strict=True)
    ]
    signal = np.concatenate(parts)
    cuts = (
        np.sort(rng.integers(signal.size, size=40))
        if chunk == "random"
        else range(0, signal.size, chunk)
    )
    receiver = im.Receiver(RADIO)
    packets = [packet for part in np.split(signal, cuts) for packet in receiver.push(part)]
    assert payloads(packets) == sent
    assert [p.offset for p in packets] == [p.offset for p in im.Receiver(RADIO).push(signal)]
    assert receiver.flush() == []
    assert receiver.stats().items() >= {"seen": 5, "delivered": 5, "failed": 0}.items()


@pytest.mark.parametrize("kind", ["zeros", "dc", "tone", "noise", "comb", "impulses"])
def test_junk_gives_no_frame_and_hardly_any_work(kind, rng):
    size = 500_000
    junk = {
        "zeros": np.zeros(size),
        "dc": np.ones(size),
        "tone": shifted(np.ones(size), 0.1234),
        "noise": gaussian(rng, size),
        "comb": np.resize(gaussian(rng, 128), size),
        "impulses": 1e4 * (rng.random(size) < 1e-3) + gaussian(rng, size),
    }[kind]
    receiver = im.Receiver(RADIO)
    assert receiver.push(junk) + receiver.flush() == []
    assert receiver.stats()["seen"] == 0
    assert receiver.stats()["preambles"] <= 2


@pytest.mark.parametrize("kept", [300, 700, 1152, 1500, 2016, 3000, 100_000])
def test_bursts_after_one_cut_short_arrive_at_once(kept):
    receiver = im.Receiver(RADIO)
    assert receiver.push(traffic(1, 4096)[0][1][:kept]) == []
    for payload, burst in traffic(100)[:3]:
        assert payloads(receiver.push(burst)) == [payload]
    assert receiver.push(np.zeros(300_000)) == []  # the length that the first one claimed
    stats = receiver.stats()
    assert stats["seen"] == stats["delivered"] + stats["failed"]


def test_flush_decodes_a_burst_that_lost_its_end():
    payload, burst = traffic(100)[0]
    receiver = im.Receiver(RADIO)
    assert receiver.push(burst[:-600]) == []
    assert payloads(receiver.flush()) == [payload]
    assert receiver.push(burst)[0].offset == burst.size - 600


@pytest.mark.parametrize("value", [np.nan, np.inf, -3e38, 9e11, 1e-44])
@pytest.mark.parametrize("place", [slice(500, 501), slice(1300, 1800), slice(3000, None)])
def test_bursts_after_wild_samples_arrive(value, place):
    spoilt = traffic(100)[0][1].copy()
    spoilt[place] = value
    (payload, burst), receiver = traffic(100)[1], im.Receiver(RADIO)
    assert payloads(receiver.push(np.concatenate((spoilt, burst))))[-1] == payload


@pytest.mark.long
def test_memory_is_bounded(rng):
    receiver = im.Receiver(RADIO)
    signal = np.concatenate(
        (traffic(1, 4096)[0][1][:3000], gaussian(rng, 300_000), traffic(100)[0][1])
    )
    tracemalloc.start()
    held = []
    for _ in range(30):
        assert len(receiver.push(signal)) == 1
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] < 1.1 * held[5]


@pytest.mark.parametrize("coding", ["1/2", "3/4", "none"])
@pytest.mark.parametrize(
    "config", [*CONFIGS, im.Config(64, 32, 2, 4096), im.Config(2, 8, 2, 1024)], ids=repr
)
def test_other_configs_carry_packets(config, coding, rng):
    sent = [b"", rng.bytes(100), bytes(30)]
    signal = np.concatenate([im.Transmitter(config, coding=coding).burst(p) for p in sent])
    signal = shifted(signal, 0.4 / config.fft_len) + noise_for(rng, signal, signal.size, 25)
    assert payloads(im.Receiver(config).push(signal)) == sent


@given(configs(largest_cluster=16), st.binary(max_size=30), st.sampled_from(["1/2", "none"]))
def test_any_config_carries_a_packet(config, payload, coding):
    burst = im.Transmitter(config, coding=coding).burst(payload)
    assert payloads(im.Receiver(config).push(burst)) == [payload]


def test_iterating_rescues_a_weak_packet(rng, every_level):
    payload, burst = traffic(100)[0]
    (packet,) = im.Receiver(RADIO).push(burst + noise_for(rng, burst, burst.size, -2.5))
    assert packet.payload == payload
    assert packet.passes > 1


def test_another_config_gives_no_packet():
    receiver = im.Receiver(PAPER)
    assert receiver.push(traffic(100)[0][1]) + receiver.flush() == []


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: TRANSMITTER.burst(bytes(4097)), "limit of 4096"),
        (lambda: TRANSMITTER.burst("text"), "bytes, not str"),
        (lambda: TRANSMITTER.burst(5), "bytes, not int"),
        (lambda: TRANSMITTER.burst(np.arange(3)), "items of 8"),
        (lambda: im.Transmitter(im.Config(1, 2, 1, 512)).burst(bytes(4096)), "shorter packets"),
        (lambda: im.Transmitter(SMALL, coding="2/3"), "unknown coding"),
        (lambda: im.Transmitter(SMALL, peak=1.1), "peak"),
        (lambda: im.Receiver(SMALL).push(np.zeros((2, 2))), "1-D"),
    ],
)
def test_bad_input_names_the_cause(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


@WORLDS
def test_a_foreign_recording_gives_no_frame_and_hardly_any_work(world):
    receiver = im.Receiver(RADIO)
    assert receiver.push(world().foreign) + receiver.flush() == []
    assert receiver.stats()["preambles"] <= 2


@WORLDS
def test_indoor_channels_real_noise_and_an_amplifier_together(world):
    def noise(rng, size):
        quiet = world().noise
        return np.roll(quiet, rng.integers(quiet.size))[:size] / quiet.std()

    assert delivered(8, channel_of(world()), noise=noise, count=200) >= 0.95


@pytest.mark.parametrize("louder", [3, 30, 100, 1e4])
def test_a_louder_signal_just_before_a_burst_moves_no_offset(louder, rng):
    burst = TRANSMITTER.burst(b"quiet")
    for start in [*range(500, 540)] * 3:
        signal = np.concatenate((gaussian(rng, start, louder**2), burst))
        signal += noise_for(rng, burst, signal.size, 10)
        assert [packet.offset for packet in im.Receiver(RADIO).push(signal)] == [start]


@pytest.mark.parametrize("start", range(950, 1150, 40))
def test_a_header_does_not_hide_another_burst_that_starts_within_its_preamble(start):
    """Once in a while, noise passes for a header too."""
    cut_short, burst = TRANSMITTER.burst(bytes(9))[:2016], TRANSMITTER.burst(b"whole")
    signal, receiver = np.pad(shifted(burst, 0.03), (start, 1000)), im.Receiver(RADIO)
    signal[: cut_short.size] += cut_short
    assert payloads(receiver.push(signal)) == [b"whole"]
    assert receiver.stats()["seen"] == 2


@pytest.mark.parametrize("delay", range(400, 1150, 100))
def test_a_late_echo_repeats_no_packet(delay):
    burst, receiver = TRANSMITTER.burst(b"once"), im.Receiver(RADIO)
    signal = np.pad(burst, (0, delay + 1000)) + 0.7 * np.pad(burst, (delay, 1000))
    assert payloads(receiver.push(signal)) == [b"once"]
    assert receiver.stats()["seen"] == 1
