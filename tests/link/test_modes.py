"""The modes over the air. Every SNR here is the burst's peak power over the noise."""

import numpy as np
import pytest
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.limits import cluster_information, least_snr_db
from support import interference
from support.channels import fading
from support.configs import ODD, RADIO
from support.measured import WORLDS, channel_of
from support.paths import manual_rows
from support.signals import gaussian
from support.trials import EVERY_MODE, FASTEST_FIRST, bursts, delivered, threshold_db

NO_PREFIX = im.Config(8, 16, 3, 256, 0)
MODES = pytest.mark.parametrize("mode", im.MODES)


def test_lengths_and_rates():
    lengths = [bursts(mode, 200)[0][1].size for mode in im.MODES]
    assert np.all(np.array(lengths) <= [8400, 16000, 64000, 155000, 9900])
    assert 8 * 1500 / bursts("fast", 1500)[0][1].size / (128 / 256) >= 0.5


def published(mode):
    """Its row of the manual: kb/s, the threshold, its limit, and the Doppler shift in spacings."""
    rate, threshold, _, doppler, _ = manual_rows("link.md", "Modes")[
        f"`{mode}`" if mode else "format 1"
    ]
    return float(rate), float(threshold), float(doppler.split("(")[1].rstrip(")"))


@pytest.mark.parametrize("mode", EVERY_MODE)
def test_the_published_rate_and_threshold_are_the_tables(mode):
    rate, threshold, _ = published(mode)
    assert rate == round(8 * 200 * 1000 / bursts(mode)[0][1].size)
    assert threshold == threshold_db(mode)


@pytest.mark.parametrize("mode", EVERY_MODE)
def test_the_published_air_times_and_bandwidth(mode):
    rows, transmitter = manual_rows("link.md", "Air time"), im.Transmitter(RADIO, "none", mode=mode)
    sizes = [int(cell.split()[0].replace(",", "")) for cell in rows["mode"]]
    times = [float(cell.replace(",", "")) for cell in rows[f"`{mode}`" if mode else "format 1"]]
    measured = [transmitter.burst(bytes(size)).size / 1000 for size in sizes]
    assert times == pytest.approx(measured, rel=0.02)
    samples = np.concatenate([burst for _, burst in bursts(mode)])
    frequencies, density = scipy.signal.welch(samples, 1e6, nperseg=2048, return_onesided=False)
    assert density[np.abs(frequencies) < 255e3].sum() > 0.99 * density.sum()


def test_each_slower_mode_is_the_more_sensitive():
    rates, thresholds, _ = zip(*map(published, FASTEST_FIRST), strict=True)
    assert sorted(FASTEST_FIRST) == sorted(im.MODES)
    assert np.all(np.diff(rates) < 0) and np.all(np.diff(thresholds) < 0)


@pytest.mark.parametrize("mode", EVERY_MODE)
@pytest.mark.parametrize("count", [50, pytest.param(400, marks=pytest.mark.long)])
def test_nine_in_ten_arrive_at_the_threshold(mode, count):
    assert delivered(mode, threshold_db(mode), count) >= 0.9


@pytest.mark.parametrize("mode", EVERY_MODE)
@pytest.mark.parametrize("count", [10, pytest.param(100, marks=pytest.mark.long)])
def test_nine_in_ten_arrive_at_the_published_doppler_shift(mode, count):
    assert delivered(mode, 30, count, channel=fading(published(mode)[2])) >= 0.9


@pytest.mark.long
@pytest.mark.parametrize(("size", "count"), [(1, 1000), (200, 300), (4096, 6)])
@MODES
def test_no_packet_is_lost_3_db_above_the_threshold(mode, size, count):
    assert delivered(mode, threshold_db(mode) + 3, count, size=size) == 1


def test_mobile_in_fading():
    assert delivered("mobile", 8.5, 200, channel=fading(0.15)) >= 0.9


@pytest.mark.long
@pytest.mark.parametrize(("antennas", "snr_db"), [(1, 3), (2, -1)])
def test_two_antennas_gain_4_db_in_fading_whatever_their_levels(antennas, snr_db):
    def unequal(rng, samples):
        return samples * np.array([[1], [1e-3]])[:antennas]

    conditions = {"channel": fading(0.05), "after": unequal, "antennas": antennas}
    assert delivered("normal", snr_db, 200, **conditions) >= 0.95


@pytest.mark.long
@pytest.mark.parametrize(("doppler", "snr_db"), [(0, 1), (0.02, 1), (0.3, 3)])
def test_normal_beats_format_1_in_fading(doppler, snr_db):
    format_1, normal = (
        delivered(each, snr_db, 100, channel=fading(doppler)) for each in (None, "normal")
    )
    assert normal > format_1 + 0.1


@pytest.mark.long
@WORLDS
def test_normal_beats_format_1_in_indoor_channels(world):
    channel = channel_of(world())
    format_1, normal = (delivered(each, 0.5, 60, channel=channel) for each in (None, "normal"))
    assert normal > format_1 + 0.1


@MODES
def test_nothing_arrives_well_below_the_limit(mode):
    assert delivered(mode, threshold_db(mode) - 3, 4) == 0


@MODES
@pytest.mark.parametrize(
    ("size", "count"), [(1, 60), pytest.param(4096, 2, marks=pytest.mark.long)]
)
def test_the_shortest_and_the_longest(mode, size, count):
    assert delivered(mode, threshold_db(mode) + 2.5, count, size=size) == 1


@MODES
def test_leakage(mode):
    """The neighbouring channels are 1.25 widths away, and so begin at 0.38 of the rate."""
    samples = np.concatenate([np.pad(burst, 64) for _, burst in bursts(mode, 200)])
    frequencies, density = scipy.signal.welch(
        samples, window="blackmanharris", nperseg=1024, detrend=False, return_onesided=False
    )
    assert density[np.abs(frequencies) > 0.375].sum() < 1e-5 * density.sum()


@pytest.mark.parametrize("mode", ["robust", "far"])
@pytest.mark.parametrize("snr_db", [0, 30, 100])
def test_our_own_mfsk_is_kept_while_an_interferer_goes(mode, snr_db):
    def jammed(rng, samples):
        return samples + 10 * interference.tone(rng, samples.shape[1])

    assert delivered(mode, snr_db, 3, size=20) == 1
    assert delivered(mode, snr_db, 6, after=jammed, size=20) == 1


@MODES
@pytest.mark.parametrize("louder", [30, 1e3, 1e7])
def test_a_far_louder_burst_just_before(mode, louder, rng):
    payload, burst = bursts(mode, 20)[0]
    for start in range(2000, 2144, 24):
        samples = np.concatenate((louder * gaussian(rng, start), burst))
        (packet,) = im.Receiver(RADIO).push(samples + 0.1 * gaussian(rng, samples.size))
        assert packet.payload == payload and abs(packet.offset - start) <= 8


def jammer(kind):
    return lambda rng, n: 100 * kind(rng, n)


@pytest.mark.long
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

    assert delivered(mode, threshold_db(mode) + 0.5, 20, after=spoiled, antennas=2) >= 0.9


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


@pytest.mark.long
def test_the_limit_against_theory():
    """Binary FSK with energy detection carries half a bit at an Eb/N0 of 6.7 dB (Stark, 1985)."""
    mean, _ = cluster_information(im.Config(1, 2, 1), 10**0.671 / 2)
    assert mean == pytest.approx(0.5, abs=0.01)
    assert -2 < least_snr_db(RADIO, "far", 200) - threshold_db("far") < 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kept", range(3200, 3700, 100))
def test_a_loud_preamble_that_is_cut_short_by_silence_overflows_nothing(kept, rng):
    samples = np.pad(1e9 * (bursts("far", 1)[0][1][:kept] + 0.1 * gaussian(rng, kept)), 10_000)
    assert im.Receiver(RADIO).push(samples) == []
