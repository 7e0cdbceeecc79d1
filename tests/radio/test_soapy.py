"""The real gr-soapy blocks against the virtual device, given each driver's limits."""

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.transfer.files.pieces import FilePackets
from support.commands import assert_refused, ncofdmim, result_of
from support.configs import RADIO
from support.isolation import isolated


@pytest.fixture
def radio(tmp_path):
    return isolated(tmp_path)


def like(name, **settings):
    pairs = [f"{key}={value}" for key, value in settings.items()]
    return ["--soapy", ",".join([f"driver=virtual_{name}", *pairs]), "--freq", "915M"]


def test_a_hackrf_sends_every_burst_and_an_rtl_sdr_hears_a_file(file, radio):
    sent = result_of(ncofdmim("tx", file, *like("hackrf", record="air.cf32"), "--json", **radio))
    assert (sent["tx"]["rate"], sent["tx"]["link_rate"]) == (8e6, 1e6)
    air = np.fromfile(file.with_name("air.cf32"), np.complex64)
    heard = im.Receiver(RADIO, sample_rate=8e6, link_rate=1e6).push(air)
    assert [packet.payload for packet in heard] == list(FilePackets(file, 1024))
    assert np.abs(air).max() == pytest.approx(0.8, abs=1e-3)

    aside = ["--freq-offset", "400k"]
    ncofdmim("tx", file, "--out", "rtl.cf32", "--sample-rate", "1.8M", *aside, **radio)
    arguments = [*like("rtlsdr", play="rtl.cf32"), *aside, "--timeout", 60, "--json"]
    result = result_of(ncofdmim("rx", "--out", "copy", *arguments, **radio))
    assert (result["rx"]["rate"], result["rx"]["frequency"]) == (1.8e6, 914.6e6)
    assert file.with_name("copy").read_bytes() == file.read_bytes()


@pytest.mark.parametrize(
    ("name", "flags", "rate"),
    [("plutosdr", [], 2.1e6), ("lime", ["--uncoded", "--rate", "4M", "--channel", 1], 4e6)],
)
def test_loopback(file, radio, name, flags, rate):
    result = result_of(
        ncofdmim("loopback", file, "--out", "copy", *like(name), *flags, "--json", **radio)
    )
    assert result["rx"]["rate"] == rate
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
        ("tx", [*like("hackrf"), "--gain", 90], ["0 to 70 dB"], 2),
        ("tx", [*like("hackrf"), "--sample-rate", "2.5M"], ["Unsupported sample rate"], 2),
        ("tx", [*like("hackrf"), "--lo-offset", "1M"], ["--freq-offset"], 2),
        ("tx", ["--soapy", "serial=1", "--freq", "1G"], ["driver=rtlsdr"], 2),
        ("tx", ["--soapy", "driver=absent", "--freq", "1G"], ["no radio found"], 1),
    ],
)
def test_what_a_radio_cannot_do_gets_one_line(file, radio, command, arguments, words, status):
    out = ["--out", "copy"] if command == "loopback" else []
    assert_refused(ncofdmim(command, file, *out, *arguments, **radio), *words, status=status)
