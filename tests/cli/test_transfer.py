"""The commands tx, rx and loopback, on recordings and the channel model."""

import importlib.util
import shlex
import subprocess
import sys

import numpy as np
import pytest
from support.commands import assert_refused, ncofdmim, result_of
from support.signals import gaussian
from support.skipping import need


@pytest.mark.parametrize("size", [0, 20_000])
@pytest.mark.parametrize("coding", ["1/2", "3/4", "none"])
def test_loopback(file, size, coding, rng):
    file.write_bytes(rng.bytes(size))
    copy = file.with_name("copy")
    arguments = ["--coding", coding, "--cfo", -11.5, "--method", "p1", "--json"]
    result = result_of(ncofdmim("loopback", file, "--out", copy, *arguments))
    assert copy.read_bytes() == file.read_bytes()
    assert result["papr_after_db"] < 4.6 < 12 < result["papr_before_db"]


def test_loopback_that_fails_exits_1(file):
    process = ncofdmim("loopback", file, "--out", file.with_name("copy"), "--snr", -20)
    assert process.returncode == 1
    assert "Raise --snr" in process.stderr
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize("name", ["r.v2.sigmf-meta", "r.sigmf", "r"])
def test_sigmf_needs_no_options_and_is_valid(file, name):
    need(importlib.util.find_spec("sigmf"), "the sigmf package is not installed")
    import sigmf

    recording, copy = file.with_name(name), file.with_name("copy")
    config = "clusters=4,cluster_size=8,active=2,fft_len=64,interleaved=true"
    sent = result_of(ncofdmim("tx", file, "--out", recording, "--config", config, "--json"))
    assert result_of(ncofdmim("rx", recording, "--out", copy, "--json"))["complete"]
    assert copy.read_bytes() == file.read_bytes()
    opened = sigmf.sigmffile.fromfile(sent["recording"])
    opened.validate()
    last = opened.get_annotations()[-1]
    assert len(opened.get_annotations()) == sent["packets"] == 6
    assert last["core:sample_start"] + last["core:sample_count"] + 64 == opened.sample_count
    assert_refused(ncofdmim("rx", recording, "--out", sent["recording"]), "would destroy")


def test_through_a_pipe(file):
    program, quoted = f"{sys.executable} -m gnuradio.ncofdmim", shlex.quote(file.name)
    pipeline = f"{program} tx {quoted} --out - | {program} rx - --out - >copy"
    subprocess.run(pipeline, shell=True, check=True, cwd=file.parent, timeout=120)
    assert file.with_name("copy").read_bytes() == file.read_bytes()
    assert set(file.parent.iterdir()) == {file, file.with_name("copy")}


@pytest.mark.parametrize("repeat", [1, 2])
def test_a_lost_packet_is_listed_or_repeated(file, repeat):
    recording, copy = file.with_name("r.cf32"), file.with_name("copy")
    result_of(ncofdmim("tx", file, "--out", recording, "--repeat", repeat, "--json"))
    samples = np.fromfile(recording, np.complex64)
    samples[75_000:130_000] = 0
    samples.tofile(recording)
    process = ncofdmim("rx", recording, "--out", copy)
    assert (process.returncode, copy.exists()) == ((1, False) if repeat == 1 else (0, True))
    if repeat == 1:
        assert "bytes 992-1983" in process.stdout
        assert file.with_name("copy.partial").read_bytes()[1984:] == file.read_bytes()[1984:]


def test_no_frame_says_what_was_seen_and_what_to_try(tmp_path, rng):
    gaussian(rng, 10_000).tofile(tmp_path / "noise.cf32")
    process = ncofdmim("rx", "noise.cf32", "--out", "copy", cwd=tmp_path)
    assert_refused(process, "10,000 samples", "dBFS", "--format", status=1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("tx FILE", ["--out", "--usrp"]),
        ("tx FILE --out r.mp3", [".mp3"]),
        ("tx FILE --out r.cf32 --packet-size 5000", ["4096"]),
        ("tx FILE --out r.cf32 --freq 915M", ["--freq needs --usrp"]),
        ("tx FILE --usrp type=b200", ["needs --freq"]),
        ("tx /dev/null --out r.cf32", ["regular file"]),
        ("rx --out copy", ["RECORDING"]),
        ("rx absent.cf32 --out copy", ["absent.cf32"]),
        ("rx FILE --out copy", ["'.bin'", "--format"]),
        ("rx FILE --out copy --format mp3", ["mp3", "cs16"]),
        ("rx FILE --out /dev/null --format cu8", ["regular file"]),
        ("loopback FILE --out copy --uncoded --repeat 2", ["--repeat"]),
        ("loopback FILE --out - --uncoded", ["standard output", "give --out a file"]),
    ],
)
def test_wrong_call_gets_one_line_and_leaves_nothing(file, arguments, words):
    call = [file if word == "FILE" else word for word in arguments.split()]
    assert_refused(ncofdmim(*call, cwd=file.parent), *words)
    assert list(file.parent.iterdir()) == [file]
