"""`rx` on what people really record."""

import json
import shlex
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.channels import shifted
from gnuradio.ncofdmim.transfer.files.pieces import FilePackets
from support.commands import assert_refused, ncofdmim, result_of
from support.configs import RADIO
from support.signals import gaussian


@pytest.fixture
def air(file):
    return np.concatenate([im.Transmitter(RADIO, "p1").burst(p) for p in FilePackets(file, 1024)])


def receive(file, name, *arguments, **options):
    process = ncofdmim(
        "rx", name, "--out", "copy", "--json", *arguments, cwd=file.parent, **options
    )
    result = result_of(process)
    assert file.with_name("copy").read_bytes() == file.read_bytes()
    return result


@pytest.mark.parametrize(
    ("name", "ratio", "offset", "swap_iq", "flags"),
    [
        ("a.cf32", (1, 1), 0, True, "--sample-rate 1M --swap-iq"),
        ("a.cf32", (1, 1), 250e3, False, "--sample-rate 1M --freq-offset 250k"),
        ("a.cf32", (12, 5), 0, False, "--sample-rate 2.4M --rate 1M"),
        ("a_2.4Msps.cf32", (12, 5), -430e3, True, "--rate 1M --freq-offset -430k --swap-iq"),
        ("a_8Msps.cf32", (8, 1), 2.7e6, False, "--rate 1M --freq-offset 2.7M"),
    ],
)
@pytest.mark.long
def test_the_search_finds_options_that_then_work(
    file, air, rng, name, ratio, offset, swap_iq, flags
):
    """Late in a recording, at 5 dB, beside a DC spike and a stronger signal of another kind."""
    rate = 1e6 * ratio[0] / ratio[1]
    heard = shifted(scipy.signal.resample_poly(air, *ratio), offset / rate)
    heard = np.pad(heard, (1_500_000, 1000))
    heard += gaussian(rng, heard.size, 0.08 * rate / 1e6) + 1 + shifted(np.ones(heard.size), -0.45)
    (heard.imag + 1j * heard.real if swap_iq else heard).tofile(file.with_name(name))
    assert receive(file, name)["found_with"] == flags
    assert receive(file, name, *flags.split())["found_with"] is None


def test_a_hopeless_search_says_what_it_tried(tmp_path, rng):
    gaussian(rng, 100_000).tofile(tmp_path / "a_2.4Msps.cf32")
    process = ncofdmim("rx", "a_2.4Msps.cf32", "--out", "copy", cwd=tmp_path)
    assert_refused(process, "link rates of 1M, 2.4M", "offsets from", "either way round", status=1)


@pytest.mark.parametrize("name", ["hackrf.cs8", "a.cs16", "a.sigmf-meta", "a_8Msps.cu8"])
def test_tx_writes_another_rate_and_centre(file, name):
    where = ["--sample-rate", "8M", "--freq-offset", "-1.5M", "--swap-iq"]
    given = where[2:] if "Msps" in name else where
    result_of(ncofdmim("tx", file, "--out", name, *given, "--json", cwd=file.parent))
    told = [] if "sigmf" in name else [*where, "--rate", "1M"]
    assert receive(file, name, *told)["found_with"] is None
    if name == "hackrf.cs8":  # as SciPy undoes it
        parts = np.fromfile(file.with_name(name), np.int8).astype(np.float32)
        centred = shifted(parts[1::2] + 1j * parts[::2], 1.5 / 8)
        assert len(im.Receiver(RADIO).push(scipy.signal.resample_poly(centred, 1, 8))) == 6


def test_packets_are_lines_with_their_times(tmp_path):
    sent = [b"two\nlines", b"\x1b[2J\xff"]
    bursts = [np.pad(im.Transmitter(RADIO).burst(payload), (50_000, 0)) for payload in sent]
    name = "gqrx_20240131_120000_915000000_1000000_fc.raw"
    (0.1 * np.concatenate(bursts)).tofile(tmp_path / name)
    first, second = ncofdmim("rx", name, "--packets", cwd=tmp_path).stdout.splitlines()
    assert first.startswith("2024-01-31T12:00:00.050000Z") and first.endswith(r"'two\nlines'")
    assert second.endswith("5 bytes  1b5b324aff")
    lines = ncofdmim("rx", name, "--packets", "--json", cwd=tmp_path).stdout.splitlines()
    packets = list(map(json.loads, lines))
    assert [bytes.fromhex(packet["payload"]) for packet in packets] == sent
    assert packets[0]["level_db"] == pytest.approx(
        20 * np.log10(0.1 * bursts[0][-800:].std()), abs=0.3
    )


@pytest.mark.parametrize(("gain", "clips"), [(1, False), (2, True)])
def test_clipping_gets_a_warning(file, air, gain, clips):
    (gain * 128 * air.view(np.float32)).clip(-128, 127).astype(np.int8).tofile(
        file.with_name("a.cs8")
    )
    process = ncofdmim("rx", "a.cs8", "--out", "copy", cwd=file.parent)
    assert (process.returncode, "clips" in process.stderr) == (0, clips)


def test_an_impossible_level_is_called_a_wrong_format(file, air):
    (air.view(np.float32) * 32767).astype("<i2").tofile(file.with_name("a.cf32"))
    assert_refused(
        ncofdmim("rx", "a.cf32", "--out", "copy", cwd=file.parent),
        "not samples",
        "--format",
        status=1,
    )


@pytest.mark.parametrize("source", ["-", "/dev/stdin --format wav"])
def test_a_piped_wav(file, air, source):
    scipy.io.wavfile.write(file.with_name("a.wav"), 10**6, air.view(np.float32).reshape(-1, 2))
    pipeline = (
        f"cat a.wav | {shlex.quote(sys.executable)} -m gnuradio.ncofdmim rx {source} --out copy"
    )
    subprocess.run(pipeline, shell=True, check=True, cwd=file.parent, timeout=120)
    assert file.with_name("copy").read_bytes() == file.read_bytes()


@pytest.mark.parametrize("count", [1, 100])
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_signals_in_quick_succession_keep_the_packets_and_the_report(file, air, stop, count):
    """`timeout` sends two. One that comes while Python exits may still set the status."""
    command = [sys.executable, "-m", "gnuradio.ncofdmim", "rx", "-", "--out", "copy"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=file.parent, **pipes) as process:
        # Three packets, and far more silence than a pipe holds.
        process.stdin.write(np.pad(air[:210_000], (0, 1_000_000)).tobytes())
        for _ in range(count):
            process.send_signal(stop)
            time.sleep(1e-4)
        assert process.wait(60) in ([1] if count == 1 else [1, -stop])
        assert b"3 of 6 packets" in process.stdout.read()
    assert file.with_name("copy.partial").read_bytes()[:2976] == file.read_bytes()[:2976]


@pytest.mark.parametrize("mode", im.MODES)
def test_each_mode_from_tx_to_rx(mode, tmp_path):
    (file := tmp_path / "file").write_bytes(b"a short file")
    ncofdmim("tx", file, "--mode", mode, "--method", "flat", "--out", tmp_path / "air.sigmf-meta")
    fields = json.loads((tmp_path / "air.sigmf-meta").read_text())["global"]
    assert fields["ncofdmim:frame_version"] == 2
    receive(file, "air.sigmf-meta")


def test_mode_with_coding_is_refused(file):
    process = ncofdmim("tx", file, "--mode", "far", "--coding", "1/2", "--out", file.with_name("a"))
    assert_refused(process, "--coding")
