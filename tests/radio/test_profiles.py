"""Each command against each real driver's rules, in real time. Nothing here touches a radio.

These virtual radios lose samples when the host is late, as real ones do. So files are sent with
repair packets, as the manual advises.
"""

import json

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.transfer.files.pieces import FilePackets
from support.commands import assert_refused, ncofdmim, result_of
from support.configs import RADIO
from support.isolation import isolated, like, report_in

ADVISED = ("--freq", "915M", "--method", "flat", "--mode", "normal", "--spare", 100)
RATES = {"b200": 1e6, "lime": 1e6, "plutosdr": 2.1e6, "hackrf": 8e6, "rtlsdr": 1e6}
long = pytest.mark.long


@pytest.fixture
def radio(tmp_path):
    return isolated(tmp_path)


def cases(*quick, slow):
    return [*quick, *(pytest.param(name, marks=long) for name in slow)]


def play(file, profile, *arguments):
    """Write air.cf32 at that radio's rate."""
    rate = ["--sample-rate", RATES[profile]]
    done = ncofdmim("tx", file, "--out", file.with_name("air.cf32"), *rate, *arguments)
    assert done.returncode == 0


@pytest.mark.parametrize(
    ("profile", "settings", "gain"),
    [
        pytest.param("b200", {}, 59.75, marks=long),
        pytest.param("lime", {}, 34, marks=long),
        ("lime", {"buffer": 1 << 22}, 34),  # as if it ignored the queue that we ask for
        pytest.param("plutosdr", {}, 59, marks=long),
        ("hackrf", {}, 23),
    ],
)
def test_tx_ends_when_everything_has_left(file, radio, profile, settings, gain):
    device = like(profile, record="air.cf32", report="report", **settings)
    sent = result_of(ncofdmim("tx", file, *device, *ADVISED, "--json", **radio))["tx"]
    report = report_in(file.with_name("report"))
    assert (report["discarded"], report["tx_amplifier"]) == (0, 0)
    assert (sent["rate"], sent["gain"]) == (RATES[profile], gain)
    assert (sent["underruns"] is None) == (profile != "b200")
    air = np.fromfile(file.with_name("air.cf32"), np.complex64)
    assert np.abs(air).max() == pytest.approx(0.8, abs=1e-3)
    receiver = im.Receiver(RADIO, sample_rate=sent["rate"], link_rate=1e6)
    heard = [packet.payload for packet in receiver.push(np.pad(air, (0, 10_000)))]
    packets = list(FilePackets(file, 1024, spare=100))
    assert set(heard) <= set(packets)
    assert len(heard) >= len(packets) - report["underruns_in_burst"]


@pytest.mark.parametrize("profile", cases("rtlsdr", slow=["b200", "lime", "plutosdr", "hackrf"]))
def test_rx_receives_a_file(file, radio, profile):
    play(file, profile, *ADVISED[2:])
    device = like(profile, play="air.cf32", level=0.5, report="report")
    arguments = [*device, "--freq", "915M", "--timeout", 30, "--json"]
    result = result_of(ncofdmim("rx", "--out", "copy", *arguments, **radio))
    assert file.with_name("copy").read_bytes() == file.read_bytes()
    assert (result["rx"]["overflows"] is None) == (profile in ("lime", "plutosdr"))
    assert report_in(file.with_name("report"))["rx_amplifier"] == 0


@pytest.mark.parametrize("profile", cases("lime", slow=["b200", "plutosdr"]))
def test_loopback(file, radio, profile):
    again = ["--repeat", 1 if profile == "lime" else 4]  # The others' queues last milliseconds.
    process = ncofdmim("loopback", file, "--out", "copy", *like(profile), *ADVISED, *again, **radio)
    assert process.returncode == 0, process.stderr
    assert file.with_name("copy").read_bytes() == file.read_bytes()
    assert ("underruns unknown" in process.stdout) == (profile != "b200")
    assert ("overflows unknown" in process.stdout) == (profile != "b200")


@pytest.mark.parametrize("channels", cases("0,1", slow=["1,0"]))
def test_a_b210_receives_on_two_antennas_while_it_sends(file, radio, channels):
    arguments = [*like("b210", report="report"), "--channel", channels, *ADVISED, "--repeat", 2]
    result_of(ncofdmim("loopback", file, "--out", "copy", *arguments, "--json", **radio))
    report = report_in(file.with_name("report"))
    assert report["tx_bandwidth"] == report["rx_bandwidth"] == 1e6
    assert report["tx_second_gain"] == (0 if channels == "0,1" else 59.75)


@pytest.mark.parametrize("profile", cases("hackrf", slow=["b200", "lime", "plutosdr", "rtlsdr"]))
def test_clipping_is_seen_at_each_converters_scale(radio, profile):
    arguments = [*like(profile, noise=1), "--freq", "915M", "--timeout", 1, "--json"]
    process = ncofdmim("rx", "--out", "copy", *arguments, **radio)
    assert result_of(process, 1)["diagnosis"]["state"] == "clipping"
    assert "Lower the receiver's gain" in process.stderr


@pytest.mark.parametrize(
    ("profile", "is_counted"),
    [
        ("hackrf", True),
        pytest.param("rtlsdr", True, marks=long),
        pytest.param("b200", True, marks=long),
        pytest.param("lime", False, marks=long),
        pytest.param("plutosdr", False, marks=long),
    ],
)
def test_overflows_are_counted_or_unknown(file, radio, profile, is_counted):
    play(file, profile, *ADVISED[2:])
    device = like(profile, play="air.cf32", level=0.5, overflow_at=20_000, report="report")
    arguments = [*device, "--freq", "915M", "--timeout", 30, "--json"]
    result = result_of(ncofdmim("rx", "--out", "copy", *arguments, **radio))
    if is_counted:
        assert 1 <= result["rx"]["overflows"] <= report_in(file.with_name("report"))["overflows"]
        assert result["diagnosis"]["state"] == "overflows"
    else:
        assert result["rx"]["overflows"] is None


@pytest.mark.parametrize("profile", cases("b200", slow=["lime", "plutosdr", "hackrf"]))
def test_a_pulled_cable_ends_tx(file, radio, profile):
    arguments = [*like(profile, unplug_after=0.3), *ADVISED, "--repeat", 2]
    process = ncofdmim("tx", file, *arguments, **radio)
    assert process.returncode == 1
    reason = "LIBUSB_TRANSFER_NO_DEVICE" if profile == "b200" else "no longer takes samples"
    assert reason in process.stderr.splitlines()[-1]
    assert "not all of" in process.stdout


@pytest.mark.parametrize("profile", cases("b200", slow=["lime", "plutosdr", "hackrf", "rtlsdr"]))
def test_a_pulled_cable_ends_rx_and_what_arrived_is_kept(file, radio, profile, rng):
    file.write_bytes(rng.bytes(40_000))  # 2.9 s
    play(file, profile, *ADVISED[2:6])
    device = like(profile, play="air.cf32", level=0.5, unplug_after=1)
    arguments = [*device, "--freq", "915M", "--save", "heard", "--json"]
    process = ncofdmim("rx", "--out", "copy", *arguments, **radio)
    result = result_of(process, 1)
    reason = "LIBUSB_TRANSFER_NO_DEVICE" if profile == "b200" else "no longer delivers samples"
    assert reason in process.stderr.splitlines()[-1]
    kept, original = file.with_name("copy.partial").read_bytes(), file.read_bytes()
    pieces = sum(kept[n : n + 992] == original[n : n + 992] for n in range(0, 40_000, 992))
    assert pieces == result["frames"]["delivered"] > 0
    assert json.loads(file.with_name("heard.sigmf-meta").read_text())["captures"]


@long
@pytest.mark.parametrize("flags", [ADVISED, ["--freq", "915M", "--uncoded"]])
@pytest.mark.parametrize("profile", ["b200", "lime", "plutosdr"])
def test_a_pulled_cable_ends_loopback(file, radio, profile, flags, rng):
    file.write_bytes(rng.bytes(100_000))
    arguments = ["--out", "copy", *like(profile, unplug_after=1), *flags]
    process = ncofdmim("loopback", file, *arguments, **radio)
    assert process.returncode == 1 and "Traceback" not in process.stderr
    assert any(words in process.stderr for words in ("NO_DEVICE", "check its cable"))


@pytest.mark.parametrize("command", cases("loopback", slow=["tx", "rx"]))
@pytest.mark.parametrize("profile", ["b200", "lime"])
def test_an_error_at_the_start_gives_its_reason(file, radio, profile, command):
    files = {"tx": [file], "rx": ["--packets"], "loopback": [file, "--out", "copy"]}[command]
    process = ncofdmim(command, *files, *like(profile, throw_at_start=1), "--freq", "1G", **radio)
    assert process.returncode == 1
    assert process.stderr.splitlines()[-1].endswith(
        "did not start: usb_claim_interface: the device is busy"
    )


@long
def test_a_missing_reference_is_refused(file, radio):
    arguments = [*ADVISED, "--clock-source", "external"]
    process = ncofdmim("tx", file, *like("b200", unlocked=1), *arguments, **radio)
    assert_refused(process, "does not lock", "--clock-source", status=1)
    assert ncofdmim("tx", file, *like("b200"), *arguments, **radio).returncode == 0
