"""The real gr-uhd blocks against the virtual device. Nothing here touches a radio."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.transfer.files.pieces import FilePackets
from support.commands import assert_refused, ncofdmim, result_of
from support.configs import RADIO
from support.flowgraphs import wait_until
from support.isolation import bursts_in, compile_flowgraphs, device, isolated, run, scenario
from support.paths import ROOT

TUNED = ("--freq", "915M", "--rate", "4M")


@pytest.fixture
def radio(tmp_path):
    return isolated(tmp_path)


def test_loopback_reports_what_the_device_chose(file, radio):
    arguments = ["--freq", 2.4e9, "--rate", "4.1M", "--gain", 12, "--rx-gain", 20, "--json"]
    process = ncofdmim(
        "loopback", file, "--out", "copy", "--usrp", device(underrun=1), *arguments, **radio
    )
    result = result_of(process)
    assert file.with_name("copy").read_bytes() == file.read_bytes()
    assert (
        result["tx"].items()
        >= {"rate": 4e6, "frequency": 2.4e9, "gain": 12, "underruns": 1}.items()
    )
    assert result["rx"].items() >= {"rate": 4e6, "gain": 20, "overflows": 0}.items()
    assert "chose 4000000 S/s" in process.stderr


@pytest.mark.parametrize("acknowledging", [{}, {"mute": 1}])
def test_tx_sends_exact_bursts_to_the_last_sample(file, radio, acknowledging):
    arguments = device(record="air.cf32", log="log", **acknowledging)
    result_of(ncofdmim("tx", file, "--usrp", arguments, "--freq", "1G", "--json", **radio))
    expected = [np.pad(im.Transmitter(RADIO).burst(p), (0, 64)) for p in FilePackets(file, 1024)]
    assert bursts_in(file.with_name("log")) == [(burst.size, -1) for burst in expected]
    assert np.array_equal(
        np.fromfile(file.with_name("air.cf32"), np.complex64), np.concatenate(expected)
    )


def test_rx_stops_on_a_complete_file_and_saves_what_it_heard(file, radio):
    ncofdmim("tx", file, "--out", file.with_name("air.cf32"))
    arguments = ["--usrp", device(play="air.cf32"), *TUNED, "--save", "heard.sigmf-meta", "--json"]
    result_of(ncofdmim("rx", "--out", "copy", *arguments, **radio))
    assert file.with_name("copy").read_bytes() == file.read_bytes()
    metadata = json.loads(file.with_name("heard.sigmf-meta").read_text())
    assert metadata["global"]["core:sample_rate"] == 4e6
    assert metadata["captures"][0]["core:frequency"] == 915e6
    assert result_of(ncofdmim("rx", "heard.sigmf-meta", "--out", "again", "--json", **radio))[
        "complete"
    ]


def test_an_overflow_costs_one_frame(file, radio):
    arguments = ["--usrp", device(overflow_at=100_000), *TUNED, "--json"]
    result = result_of(ncofdmim("loopback", file, "--out", "copy", *arguments, **radio), 1)
    assert result["missing"] == [[992, 1983]]
    assert result["rx"].items() >= {"overflows": 1, "failed": 1, "delivered": 5}.items()


@pytest.mark.parametrize("size", [0, 5003])
def test_a_files_bits_cross_through_the_five_blocks(file, radio, size):
    file.write_bytes(file.read_bytes()[:size])
    arguments = ["--uncoded", "--method", "p1", "--usrp", device(log="log"), *TUNED, "--json"]
    result = result_of(ncofdmim("loopback", file, "--out", "copy", *arguments, **radio))
    assert file.with_name("copy").read_bytes() == file.read_bytes()
    assert bursts_in(file.with_name("log")) == [(15912, -1)] * -(-size // 432)
    assert result["tx"]["acknowledged"] == result["frames"]["arrived"] == -(-size // 432)


def test_an_overflow_leaves_the_later_bits_in_their_place(file, radio):
    arguments = ["--uncoded", "--usrp", device(overflow_at=2 * 15912 - 1000), *TUNED, "--json"]
    result = result_of(ncofdmim("loopback", file, "--out", "copy", *arguments, **radio), 1)
    copy, original = file.with_name("copy").read_bytes(), file.read_bytes()
    assert result["rx"].items() >= {"missed": 1, "overflows": 1}.items()
    assert copy[2 * 432 :] == bytes(432) + original[3 * 432 :]


def test_an_lo_offset_that_wraps_sends_nothing(file, radio):
    arguments = ["--usrp", device(clock=16e6, log="log"), "--freq", "915M", "--rate", "16M"]
    process = ncofdmim("tx", file, *arguments, "--lo-offset", "16M", **radio)
    assert_refused(process, "931000000 Hz", "--lo-offset")
    assert bursts_in(file.with_name("log")) == []
    result = result_of(ncofdmim("tx", file, *arguments, "--lo-offset", "5M", "--json", **radio))
    assert result["tx"]["frequency"] == 915e6


@pytest.mark.long
def test_the_example_checks_its_frequency_too(tmp_path, radio):
    compile_flowgraphs(tmp_path, ROOT / "examples/usrp_tx.grc")
    arguments = ["--device", device(clock=16e6, log="log"), "--lo-offset", "16M"]
    process = run(sys.executable, "usrp_tx.py", *arguments, **radio)
    assert process.returncode == 1 and "2466000000 Hz" in process.stderr
    assert bursts_in(tmp_path / "log") == []


@pytest.mark.long
def test_tx_waits_for_a_deep_buffer_to_drain(file, radio, rng):
    file.write_bytes(rng.bytes(30_000))  # 2.1 s, all of which the device takes at once
    arguments = ["--usrp", device(buffer=2**22, log="log"), "--freq", "1G", "--json"]
    result = result_of(ncofdmim("tx", file, *arguments, **radio))
    assert len(bursts_in(file.with_name("log"))) == result["tx"]["acknowledged"] == 31


def test_a_burst_with_an_underrun_is_not_called_sent(file, radio):
    process = ncofdmim("tx", file, "--usrp", device(underrun=1), *TUNED, "--json", **radio)
    assert result_of(process, 1).items() >= {"broken": 1, "complete": False}.items()


def test_loopback_waits_for_a_receiver_that_is_far_behind(file, radio):
    slow = (
        "import time; from gnuradio.ncofdmim import cli, Receiver\n"
        "push, pauses = Receiver.push, iter([2])\n"
        "Receiver.push = lambda *given: time.sleep(next(pauses, 0)) or push(*given)\n"
        "cli.main()"
    )
    arguments = ["loopback", file, "--out", "copy", "--usrp", device(), *TUNED, "--json"]
    assert result_of(run(sys.executable, "-c", slow, *arguments, **radio))["rx"]["delivered"] == 6


def test_missing_acknowledgements_and_lost_packets_are_reported(file, radio):
    process = ncofdmim("tx", file, "--usrp", device(stall_after=2, seq_error=1), *TUNED, **radio)
    assert process.returncode == 1
    assert "4 of 6 bursts were not acknowledged" in process.stderr
    assert "1 of UHD's packets lost" in process.stdout


def test_another_channel_clock_rate_and_centre(file, radio):
    arguments = ["--channel", 1, "--clock-source", "external", "--subdev", "0:0 1:1", "--ppm", 50]
    arguments += ["--freq", "1G", "--sample-rate", "4M", "--freq-offset", "-700k", "--json"]
    process = ncofdmim(
        "loopback", file, "--out", "copy", "--usrp", device(dead=0), *arguments, **radio
    )
    for direction in map(result_of(process).get, ("tx", "rx")):
        assert direction["frequency"] == pytest.approx(1000.7e6 / (1 + 50e-6), abs=1)
        assert (direction["rate"], direction["link_rate"]) == (4e6, 1e6)


def test_a_saved_overflow_begins_a_new_capture(file, radio):
    ncofdmim("tx", file, "--out", file.with_name("air.cf32"))
    arguments = ["--usrp", device(play="air.cf32", overflow_at=100_000), *TUNED, "--timeout", 1]
    process = ncofdmim("rx", "--packets", "--json", *arguments, "--save", "heard", **radio)
    times = [float(json.loads(line)["time"]) for line in process.stdout.splitlines()]
    assert len(times) == 5 and times == sorted(times)
    first, second = json.loads(file.with_name("heard.sigmf-meta").read_text())["captures"]
    assert second["core:global_index"] - second["core:sample_start"] == 3000
    assert second["core:datetime"] > first["core:datetime"]


def test_rx_stops_on_its_timeout(radio):
    process = ncofdmim("rx", "--out", "copy", "--usrp", device(), *TUNED, "--timeout", 0.3, **radio)
    assert process.returncode == 1
    assert "No signal" in process.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_keeps_what_has_arrived(file, radio, stop):
    ncofdmim("tx", file, "--out", air := file.with_name("air.cf32"))
    air.write_bytes(air.read_bytes()[: 8 * 150_000])
    arguments = ["rx", "--out", "copy", "--usrp", device(play=air), *TUNED, "--save", "heard"]
    command = [*radio.pop("prefix"), sys.executable, "-m", "gnuradio.ncofdmim", *arguments]
    heard, partial = file.with_name("heard.sigmf-data"), file.with_name("copy.partial")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **radio) as process:
        try:
            wait_until(lambda: heard.exists() and heard.stat().st_size > 8 * 1_000_000)
            process.send_signal(stop)
            output, _ = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 1
    assert "bytes 1984-5002" in output
    assert json.loads(file.with_name("heard.sigmf-meta").read_text())["captures"]
    assert partial.read_bytes()[:1984] == file.read_bytes()[:1984]


def test_times_go_out_with_bursts_and_come_back_across_an_overflow(tmp_path):
    arrivals = scenario(tmp_path, "timed_bursts", device(log="log", overflow_at=2 * 15336 + 5000))
    assert bursts_in(tmp_path / "log")[:5] == [
        (15336, n * 10**9 + 250_000_000) for n in range(1, 6)
    ]
    assert [number for number, _ in arrivals] == [0, 1, 3, 4, 5]
    # The device sends at once whatever the time, so bursts are at least back to back.
    (_, before), (_, after) = arrivals[1:3]
    assert after - before > (2 * 15336 - 0.5) / 4e6


def test_twenty_starts_and_stops(tmp_path):
    assert scenario(tmp_path, "restarts", device()) == list(range(20))


@pytest.mark.parametrize(
    ("arguments", "words", "status"),
    [
        (["--usrp", "type=b200", "--freq", "1G"], ["no USRP", "uhd_images_downloader"], 1),
        (["--usrp", "", "--freq", "1G"], ["device arguments"], 2),
        (["--usrp", device(), "--freq", "915"], ["915 Hz is outside"], 2),
        (["--usrp", device(), "--freq", "1G", "--gain", 100], ["100 dB", "0 to 70 dB"], 2),
        (["--usrp", device(), "--freq", "1G", "--channel", 5], ["--channel"], 2),
        (["--usrp", device(), "--freq", "1G", "--clock-source", "gps"], ["external"], 2),
        (["--usrp", device(), "--freq", "1G", "--subdev", "Z:9:1"], ["refused"], 2),
        (["--usrp", device(), "--freq", "1G", "--antenna", "up"], ["'up'", "TX/RX"], 2),
    ],
)
def test_no_device_or_a_wrong_setting_gives_one_line(file, radio, arguments, words, status):
    assert_refused(ncofdmim("tx", file, *arguments, **radio), *words, status=status)


@pytest.mark.parametrize("dead", [0, 1])
def test_two_channels_are_heard_saved_and_read_again(file, radio, dead):
    ncofdmim("tx", file, "--mode", "fast", "--out", file.with_name("air.cf32"))
    arguments = ["--usrp", device(play="air.cf32", dead=dead), *TUNED, "--channel", "0,1", "--json"]
    result_of(ncofdmim("rx", "--out", "copy", "--save", "both.sigmf-meta", *arguments, **radio))
    metadata = json.loads(file.with_name("both.sigmf-meta").read_text())
    assert metadata["global"]["core:num_channels"] == 2
    result_of(ncofdmim("rx", "both.sigmf-meta", "--out", "again", "--json", **radio))
    assert file.with_name("again").read_bytes() == file.read_bytes()
