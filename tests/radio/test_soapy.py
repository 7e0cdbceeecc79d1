"""The real gr-soapy blocks against the virtual radio: their settings, and what is refused."""

import pytest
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
