"""Frame format 2 over the air. Every SNR here is the burst's peak power over the noise."""

import functools

import numpy as np
import pytest
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.channels import faded, shifted
from gnuradio.ncofdmim.study.limits import cluster_information, least_snr_db
from gnuradio.ncofdmim.waveform.papr import interpolated
from support import interference
from support.air import drifting, payloads
from support.configs import ODD, RADIO
from support.measured import WORLDS, channel_of
from support.signals import gaussian

THRESHOLDS_DB = {"fast": 5.0, "normal": -1.5, "robust": -10.5, "far": -16.3}
NO_PREFIX = im.Config(8, 16, 3, 256, 0)
MODES = pytest.mark.parametrize("mode", im.MODES)


@functools.cache
def bursts(mode, size, method="flat"):
    """A few payloads, and their bursts at a peak of 1."""
    transmitter, rng = im.Transmitter(RADIO, method, mode=mode), np.random.default_rng(size)
    sent = [(payload, transmitter.burst(payload)) for payload in map(rng.bytes, [size] * 4)]
    return [(payload, burst / np.abs(interpolated(burst, 8)).max()) for payload, burst in sent]


def delivered(mode, snr_db, count, channel=None, after=None, size=200, antennas=1, method="flat"):
    """The share, from an unknown start and offset. `after` changes (antennas, n) noisy samples."""
    rng, receiver, arrived = np.random.default_rng(1), im.Receiver(RADIO, antennas=antennas), 0
    for index in range(count):
        payload, burst = bursts(mode, size, method)[index % 4]
        heard = [channel(rng, burst) if channel else burst for _ in range(antennas)]
        gap, offset = (rng.integers(2000), 300), rng.uniform(-16, 16) / 256
        samples = np.array([shifted(np.pad(each, gap), offset) for each in heard])
        samples += gaussian(rng, samples.shape) * np.float32(10 ** (-snr_db / 20))
        got = payloads(receiver.push(after(rng, samples) if after else samples))
        assert got in ([], [payload])
        arrived += len(got)
    return arrived / count


def fading(doppler):
    return lambda rng, burst: faded(rng, burst, doppler / 256)


def test_lengths_and_rates():
    lengths = [bursts(mode, 200)[0][1].size for mode in im.MODES]
    assert np.all(np.array(lengths) <= [8400, 16000, 64000, 155000])
    assert 8 * 1500 / bursts("fast", 1500)[0][1].size / (128 / 256) >= 0.5


@MODES
def test_sensitivity(mode):
    assert delivered(mode, THRESHOLDS_DB[mode], 40) >= 0.9


@MODES
def test_nothing_arrives_well_below_the_limit(mode):
    assert delivered(mode, THRESHOLDS_DB[mode] - 3, 4) == 0


@MODES
@pytest.mark.parametrize(("size", "count"), [(1, 60), (4096, 2)])
def test_the_shortest_and_the_longest(mode, size, count):
    assert delivered(mode, THRESHOLDS_DB[mode] + 2.5, count, size=size) == 1


@pytest.mark.parametrize(
    ("mode", "snr_db", "doppler", "share"), [("normal", 4.8, 0.05, 0.9), ("robust", 5, 0.5, 0.95)]
)
def test_fading(mode, snr_db, doppler, share):
    assert delivered(mode, snr_db, 40, fading(doppler)) >= share


@pytest.mark.parametrize(("doppler", "snr_db"), [(0, 5), (0.02, 5), (0.3, 6)])
def test_normal_beats_format_1_in_fading(doppler, snr_db):
    format_1 = delivered(None, snr_db, 60, fading(doppler), method="p1")
    assert delivered("normal", snr_db, 60, fading(doppler)) > format_1 + 0.1


@WORLDS
def test_normal_beats_format_1_in_indoor_channels(world):
    """The channel passes the burst's power unchanged, so each keeps its own PAPR."""
    channel = channel_of(world())
    assert delivered("normal", 2, 40, channel) > delivered(None, 2, 40, channel, method="p1") + 0.1


@MODES
def test_leakage(mode):
    """The neighbouring channels are 1.25 widths away, and so begin at 0.38 of the rate."""
    samples = np.concatenate([np.pad(burst, 64) for _, burst in bursts(mode, 200)])
    frequencies, density = scipy.signal.welch(
        samples, window="blackmanharris", nperseg=1024, detrend=False, return_onesided=False
    )
    assert density[np.abs(frequencies) > 0.375].sum() < 1e-5 * density.sum()


@MODES
@pytest.mark.parametrize("ppm", [-100, 100])
def test_clock_errors(mode, ppm):
    def stretched(rng, burst):
        size = burst.size + -burst.size % 10_000
        return scipy.signal.resample(
            np.pad(burst, (0, size - burst.size)), size + size * ppm // 10**6
        )

    assert delivered(mode, THRESHOLDS_DB[mode] + 3, 4, stretched, size=600) == 1


@MODES
def test_drift(mode):
    assert delivered(mode, THRESHOLDS_DB[mode] + 3.7, 10, drifting(3)) >= 0.9


@MODES
@pytest.mark.parametrize("level", [1e-6, 1e6])
def test_levels(mode, level):
    assert delivered(mode, THRESHOLDS_DB[mode] + 3, 3, after=lambda rng, x: x * level) == 1


@pytest.mark.parametrize("mode", ["robust", "far"])
@pytest.mark.parametrize("snr_db", [0, 30, 100])
def test_our_lone_tone_is_kept_while_an_interferer_goes(mode, snr_db):
    def jammed(rng, samples):
        return samples + 10 * interference.tone(rng, samples.shape[1])

    assert delivered(mode, snr_db, 3, size=20) == 1
    assert delivered(mode, snr_db, 6, after=jammed, size=20) == 1


@pytest.mark.parametrize("snr_db", [8, 60])
def test_modes_back_to_back_however_the_stream_is_cut(snr_db):
    rng, order = np.random.default_rng(0), [*im.MODES, None, *im.MODES[::-1], "far", "fast", None]
    sent = [bursts(mode, 20)[index % 4] for index, mode in enumerate(order)]
    samples = shifted(np.concatenate([burst for _, burst in sent]), 0.03)
    samples += gaussian(rng, samples.size) * 10 ** (-snr_db / 20)
    whole = im.Receiver(RADIO).push(samples)
    assert [(p.payload, p.mode) for p in whole] == [
        (s[0], m) for s, m in zip(sent, order, strict=True)
    ]
    receiver, pieces = (
        im.Receiver(RADIO),
        np.split(samples, np.sort(rng.integers(samples.size, size=200))),
    )
    cut = [packet for piece in pieces for packet in receiver.push(piece)]
    assert [(p.payload, p.offset) for p in cut] == [(p.payload, p.offset) for p in whole]


@MODES
@pytest.mark.parametrize("louder", [30, 1e3, 1e7])
def test_a_far_louder_burst_just_before(mode, louder, rng):
    payload, burst = bursts(mode, 20)[0]
    for start in range(2000, 2144, 24):
        samples = np.concatenate((louder * gaussian(rng, start), burst))
        (packet,) = im.Receiver(RADIO).push(samples + 0.1 * gaussian(rng, samples.size))
        assert packet.payload == payload and abs(packet.offset - start) <= 8


def test_two_antennas_gain_3_db_in_fading_whatever_their_levels():
    one = delivered("normal", 3, 60, fading(0.05))
    two = delivered("normal", 0, 60, fading(0.05), lambda rng, x: x * [[1], [1e-3]], antennas=2)
    assert two >= one > 0.2


def jammer(kind):
    return lambda rng, n: 100 * kind(rng, n)


@MODES
@pytest.mark.parametrize(
    "other",
    [lambda rng, n: 0, gaussian, jammer(gaussian), jammer(interference.several)],
    ids=["silent", "noise", "wide jammer", "narrow jammers"],
)
def test_a_useless_antenna_costs_at_most_half_a_db(mode, other):
    def spoiled(rng, samples):
        samples[rng.integers(2)] = other(rng, samples.shape[1])
        return samples

    assert delivered(mode, THRESHOLDS_DB[mode] + 0.5, 10, after=spoiled, antennas=2) >= 0.9


def test_modes_narrows_what_is_heard():
    samples = np.concatenate([bursts(mode, 1)[0][1] for mode in (*im.MODES, None)])
    heard = im.Receiver(RADIO, modes=["normal", "far"]).push(samples)
    assert [packet.mode for packet in heard] == ["normal", "far", None]


def test_the_mode_of_one_packet():
    transmitter = im.Transmitter(RADIO)
    samples = np.concatenate([transmitter.burst(b"x", mode=mode) for mode in ("fast", None)])
    assert [packet.mode for packet in im.Receiver(RADIO).push(samples)] == ["fast", None]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: im.Transmitter(RADIO, mode="normal", coding="1/2"), "mode or coding"),
        (lambda: im.Transmitter(RADIO, mode="slow"), "fast"),
        (lambda: im.Transmitter(NO_PREFIX, mode="far"), "'far'"),
        (lambda: im.Transmitter(ODD).burst(b"", mode="fast"), "'fast'"),
        (lambda: im.Receiver(NO_PREFIX, modes=["robust"]), "'robust'"),
        (lambda: im.Receiver(RADIO, antennas=2).push(np.zeros(9, complex)), "antennas"),
    ],
)
def test_refusals_name_the_cause(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_the_limit_against_theory():
    """Binary FSK with energy detection carries half a bit at an Eb/N0 of 6.7 dB (Stark, 1985)."""
    mean, _ = cluster_information(im.Config(1, 2, 1), 10**0.671 / 2)
    assert mean == pytest.approx(0.5, abs=0.01)
    assert -2 < least_snr_db(RADIO, "far", 200) - THRESHOLDS_DB["far"] < 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kept", range(3200, 3700, 100))
def test_a_loud_preamble_that_is_cut_short_by_silence_overflows_nothing(kept, rng):
    samples = np.pad(1e9 * (bursts("far", 1)[0][1][:kept] + 0.1 * gaussian(rng, kept)), 10_000)
    assert im.Receiver(RADIO).push(samples) == []
