"""The reliable link's choice of mode and of length, where the reported SNR misleads."""

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.frames.layout import MAX_BURST_SAMPLES
from gnuradio.ncofdmim.frames.modes import BY_NAME
from gnuradio.ncofdmim.link.transmitter import burst_length
from gnuradio.ncofdmim.study.channels import faded, gaussian
from gnuradio.ncofdmim.transfer.reliable.mode_choice import Ladder
from support.configs import CONFIGS, RADIO
from support.simulated_pair import Pair, RealModem, air_seconds
from support.trials import FASTEST_FIRST, papr_db

NARROW = im.Config(8, 16, 3, 1024, 128, interleaved=True, dc_gap=True)
HF500 = im.BANDS["hf500"].config


def white(snr_db):
    return lambda rng, samples: samples + gaussian(rng, samples.shape, 10 ** (-snr_db / 10))


def tone(level_db, cycles):
    def channel(rng, samples):
        turns = cycles * np.arange(samples.size) + rng.random()
        return white(20)(rng, samples) + 10 ** (level_db / 20) * np.exp(2j * np.pi * turns)

    return channel


def fading(config, spacings, snr_db=30):
    return lambda rng, samples: white(snr_db)(rng, faded(rng, samples, spacings / config.fft_len))


@pytest.mark.parametrize("half_duplex", [False, True])
def test_arrivals_from_before_a_fall_in_the_snr_do_not_vouch_for_a_dead_mode(half_duplex):
    for seed in range(8):
        pair = Pair(0, half_duplex=half_duplex, seed=seed)
        pair.offer(0, 1500, 0.04)
        pair.run(5 + seed / 5)
        pair.snr_db = -13
        assert pair.seconds_until(lambda p=pair: p.ends[0].stats()["tx_mode"] == "far") < 3


def best_fixed_rate(config, modem):
    """In bytes per second, of bare 600-byte packets."""
    best, payload = 0, np.random.default_rng(0).bytes(600)
    for mode in FASTEST_FIRST:
        if (rate := 600 / air_seconds(mode, 600, config)) > best:
            best = max(best, rate * np.mean([modem(payload, mode) is not None for _ in range(10)]))
    return best


@pytest.mark.long
@pytest.mark.parametrize(
    ("config", "channel", "half_duplex", "seconds"),
    [
        pytest.param(RADIO, tone(15, 0.0713), False, 2, id="tone"),
        pytest.param(RADIO, fading(RADIO, 1), False, 4, id="fast fading"),
        pytest.param(RADIO, fading(RADIO, 0.15, 10), True, 4, id="fading, half duplex"),
        pytest.param(RADIO, white(2.5), False, 2, id="noise"),
        pytest.param(NARROW, white(-5), False, 8, id="narrow, noise"),
        pytest.param(NARROW, tone(15, 0.0213), False, 6, id="narrow, tone"),
        pytest.param(HF500, fading(HF500, 0.3), False, 3, id="hf500, fading"),
    ],
)
def test_through_the_real_modem_it_carries_70_percent_of_the_best_fixed_mode(
    config, channel, half_duplex, seconds
):
    modem = RealModem(config, channel)
    best = best_fixed_rate(config, modem)
    pair = Pair(config=config, modem=modem, half_duplex=half_duplex)
    pair.offer(0, 500, 250 / best)
    pair.meet()
    pair.run(0.75 * seconds)
    share = pair.run(seconds) / best
    print(f"{share:.2f} of {best / 125:.0f} kb/s")
    assert share > 0.7


@pytest.mark.parametrize("half_duplex", [False, True])
@pytest.mark.parametrize(
    ("bias_db", "broken", "best"),
    [
        (-35, (), "fast"),
        (-35, ("fast", "mobile"), "normal"),
        (-20, ("mobile",), "fast"),
        (0, ("fast", "mobile", "normal", "far"), "robust"),
        (0, ("fast", "mobile", "normal", "robust"), "far"),
    ],
)
def test_it_finds_the_best_mode_whatever_the_snr_says(bias_db, broken, best, half_duplex):
    pair, rate = Pair(half_duplex=half_duplex), 600 / air_seconds(best, 600)
    pair.report_bias_db, pair.broken = bias_db, broken
    pair.offer(0, 500, 250 / rate)
    pair.run(10)
    assert pair.run(30) > 0.7 * rate


@pytest.mark.parametrize("mode", im.MODES)
def test_the_table_has_each_mode_s_papr(mode):
    assert BY_NAME[mode].papr_db == pytest.approx(papr_db(mode), abs=0.15)


def test_a_config_that_fills_less_of_the_rate_needs_less_snr():
    wide, narrow = (Ladder(config, 1e6, 28).by_name["normal"] for config in (RADIO, NARROW))
    assert wide.least_snr_db - narrow.least_snr_db == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize("config", [*CONFIGS, im.Config(1, 32, 1, 8192)])
def test_every_full_link_frame_can_be_sent(config):
    for rung in Ladder(config, 1e9, 28).by_name.values():
        assert burst_length(config, 28 + rung.full_size, BY_NAME[rung.name]) <= MAX_BURST_SAMPLES


@pytest.mark.parametrize(("name", "seconds"), [("hf", 20), ("hf500", 60), ("room", 40)])
def test_at_audio_rates_a_lost_ping_is_soon_repeated(name, seconds):
    band = im.BANDS[name]
    pair = Pair(config=band.config, rate=band.link_rate)
    pair.meet()
    pair.run(200)
    pair.seconds_until(lambda: pair.now > max(burst.end for burst in pair.on_air))
    pair.snr_db = -99
    pair.at(pair.now + 0.1 * seconds, lambda: setattr(pair, "snr_db", 20))
    assert pair.ping() < seconds
