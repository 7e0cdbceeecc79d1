"""The real gr-soapy blocks against the virtual radio: their settings, and what is refused."""

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from support import isolation
from support.commands import assert_refused, ncofdmim, result_of


@pytest.fixture
def radio(tmp_path):
    return isolation.isolated(tmp_path)


def like(name, **settings):
    return [*isolation.like(name, **settings), "--freq", "915M"]


def test_an_rtl_sdr_tunes_aside(file, radio):
    aside = ["--freq-offset", "400k"]
    ncofdmim("tx", file, "--out", "rtl.cf32", "--sample-rate", "1.8M", *aside, **radio)
    arguments = [*like("rtlsdr", play="rtl.cf32"), *aside, "--timeout", 60, "--json"]
    result = result_of(ncofdmim("rx", "--out", "copy", *arguments, **radio))
    assert (result["rx"]["rate"], result["rx"]["frequency"]) == (1.8e6, 914.6e6)
    assert file.with_name("copy").read_bytes() == file.read_bytes()


def test_a_limes_second_channel_carries_bare_symbols(file, radio):
    arguments = [*like("lime", noise=0), "--uncoded", "--channel", 1, "--json"]
    result_of(ncofdmim("loopback", file, "--out", "copy", *arguments, **radio))
    assert file.with_name("copy").read_bytes() == file.read_bytes()


def test_a_rate_in_the_rtl_sdrs_gap_goes_up(radio):
    arguments = [*like("rtlsdr"), "--rate", "500k", "--timeout", 0, "--json"]
    assert (
        result_of(ncofdmim("rx", "--out", "copy", *arguments, **radio), 1)["rx"]["rate"] == 900_001
    )


@pytest.mark.parametrize(
    ("command", "arguments", "words", "status"),
    [
        ("tx", like("rtlsdr"), ["can only receive"], 2),
        ("loopback", like("hackrf"), ["at once"], 2),
        ("tx", [*like("hackrf"), "--gain", 90], ["0 to 61 dB"], 2),
        ("tx", [*like("hackrf"), "--sample-rate", "2.5M"], ["Unsupported sample rate"], 2),
        ("tx", [*like("hackrf"), "--lo-offset", "1M"], ["--freq-offset"], 2),
        ("tx", ["--soapy", "serial=1", "--freq", "1G"], ["driver=rtlsdr"], 2),
        ("tx", ["--soapy", "driver=absent", "--freq", "1G"], ["no radio found"], 1),
    ],
)
def test_what_a_radio_cannot_do_gets_one_line(file, radio, command, arguments, words, status):
    out = ["--out", "copy"] if command == "loopback" else []
    assert_refused(ncofdmim(command, file, *out, *arguments, **radio), *words, status=status)


@pytest.mark.long
@pytest.mark.parametrize(
    ("profile", "settings", "frequency", "rate"),
    [
        ("rtlsdr", {"direct_samp": 2}, "7.1M", 225_001),
        ("hackrf", {}, "14.1M", 8e6),
        ("plutosdr", {}, "144.8M", 2.1e6),
    ],
)
@pytest.mark.parametrize("band", ["hf", "hf500"])
def test_a_band_is_heard_at_a_rate_that_suits_the_radio(
    file, radio, band, profile, settings, frequency, rate
):
    file.write_bytes(b"hi")
    sent = ["--band", band, "--mode", "fast", "--sample-rate", rate, "--repeat", 2]
    assert ncofdmim("tx", file, "--out", "air.cf32", *sent, **radio).returncode == 0
    device = isolation.like(profile, play="air.cf32", level=0.5, **settings)
    arguments = [*device, "--freq", frequency, "--band", band, "--timeout", 30, "--json"]
    assert result_of(ncofdmim("rx", "--out", "copy", *arguments, **radio))["rx"]["rate"] == rate
    file.with_name("air.cf32").unlink()


@pytest.mark.long
def test_a_hackrf_sends_the_narrowest_band(file, radio):
    file.write_bytes(b"hi")
    arguments = [*like("hackrf", record="air.cf32"), "--band", "hf500", "--mode", "fast"]
    assert result_of(ncofdmim("tx", file, *arguments, "--json", **radio))["tx"]["rate"] == 8e6
    heard = ["air.cf32", "--band", "hf500", "--sample-rate", "8M", "--out", "copy"]
    assert ncofdmim("rx", *heard, **radio).returncode == 0
    file.with_name("air.cf32").unlink()


def test_hf_on_an_rtl_sdr_gets_the_setting_that_it_needs(radio):
    arguments = [*isolation.like("rtlsdr"), "--freq", "7.1M", "--band", "hf", "--packets"]
    assert_refused(ncofdmim("rx", *arguments, **radio), "direct_samp=2")


@pytest.mark.parametrize("frequency", [1296.2e6, pytest.param(2400.1e6, marks=pytest.mark.long)])
def test_what_a_limes_synthesiser_misses_is_made_up_for(file, radio, frequency):
    file.write_bytes(b"hi")
    link = ["--band", "hf500", "--mode", "fast", "--freq", frequency, "--json"]
    device = isolation.like("lime", record="air.cf32")
    sent = result_of(ncofdmim("tx", file, *device, *link, **radio))["tx"]
    assert (remainder := frequency - sent["frequency"]) > 2
    band, air = im.BANDS["hf500"], np.fromfile(file.with_name("air.cf32"), np.complex64)
    receiver = im.Receiver(band.config, sample_rate=sent["rate"], link_rate=band.link_rate)
    (packet,) = receiver.push(air) + receiver.flush()
    assert packet.cfo * band.link_rate / band.config.fft_len == pytest.approx(remainder, abs=0.5)
