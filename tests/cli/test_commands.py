import os
import shlex
import subprocess
import sys

import pytest
from gnuradio.ncofdmim import installation
from support.commands import assert_refused, ncofdmim, result_of


@pytest.mark.parametrize("size", [0, 1, 5003])
@pytest.mark.parametrize(
    "config",
    ["radio", "paper", "clusters=3,cluster_size=7,active=2"],
)
def test_bare_loopback(file, config, size):
    file.write_bytes(file.read_bytes()[:size])
    copy = file.with_name("copy")
    arguments = ["--config", config, "--method", "p1", "--snr", 25, "--uncoded", "--json"]
    result = result_of(ncofdmim("loopback", file, "--out", copy, *arguments))
    assert copy.read_bytes() == file.read_bytes()
    assert result["papr_after_db"] < result["papr_before_db"] - 2


def test_bare_loopback_with_a_prefix_shorter_than_the_channel_models_lead(file):
    arguments = ["--config", "clusters=2,cluster_size=4,active=2", "--snr", 25, "--uncoded"]
    assert ncofdmim("loopback", file, "--out", file.with_name("copy"), *arguments).returncode == 0
    assert file.with_name("copy").read_bytes() == file.read_bytes()


def test_a_refused_file_leaves_an_existing_copy_alone(file):
    assert_refused(ncofdmim("loopback", "/dev/null", "--out", file, "--uncoded"), "regular file")
    assert file.stat().st_size == 5003


@pytest.mark.parametrize("size", [100, 100_000])
def test_a_full_disk_is_not_called_bit_errors(file, size):
    file.write_bytes(bytes(size))
    process = ncofdmim("loopback", file, "--out", "/dev/full", "--uncoded")
    assert "No space left" in process.stderr.splitlines()[-1]
    assert (process.returncode, process.stdout) == (1, "")


def test_damaged_copy_exits_1(file):
    arguments = ["--out", file.with_name("copy"), "--snr", -5, "--uncoded", "--json"]
    process = ncofdmim("loopback", file, *arguments)
    assert result_of(process, 1)["bit_errors"] > 1000


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--method", "best"], ["best", "heuristic"]),
        (["--snr", "nan"], ["--snr"]),
        (["--config", "clusters=2,cluster_size=4,active=4"], ["active"]),
        (["--config", "clusters=2"], ["cluster_size"]),
        (["--config", "active=4"], ["clusters and cluster_size missing"]),
        (["--config", "B=4"], ["unknown key 'B'", "clusters, cluster_size, active"]),
        (["--config", "bad.json"], ["bad.json is not JSON at line 2"]),
        (["--config", "list.json"], ["list.json", "clusters"]),
        (["--config", "wifi"], ["wifi", "radio"]),
        (["--config", "none.json"], ["none.json"]),
        (["--out", "no/such/copy"], ["no/such"]),
    ],
)
def test_wrong_call_gets_one_line(file, arguments, words):
    file.with_name("bad.json").write_text('{"clusters": 8,\n}')
    file.with_name("list.json").write_text("[8, 16, 3]")
    process = ncofdmim("loopback", file, "--out", "copy", *arguments, cwd=file.parent)
    assert_refused(process, *words)


def test_missing_input_and_overwriting_the_input(file):
    assert_refused(ncofdmim("loopback", "absent.bin", "--out", file), "absent.bin")
    assert_refused(ncofdmim("loopback", file, "--out", file), "would destroy")
    assert file.stat().st_size == 5003


def test_a_bug_shows_as_a_bug(file):
    program = (
        "from gnuradio.ncofdmim import cli, Transmitter\n"
        "Transmitter.burst = lambda *_: int('inner')\n"
        "cli.main()"
    )
    command = [sys.executable, "-c", program, "tx", file, "--out", file.with_name("a.cf32")]
    process = subprocess.run(command, capture_output=True, text=True)
    assert process.returncode == 70
    assert "Traceback" in process.stderr and "is a bug" in process.stderr


def test_doctors_mends_work_as_printed(monkeypatch):
    from gnuradio.ncofdmim import checkup as doctor

    monkeypatch.setattr(installation, "SITE", "/a b/site")
    monkeypatch.setattr(installation, "blocks_dir", lambda: "/a b/blocks")
    monkeypatch.setattr(
        doctor, "_companion_sees_us", lambda env: "a b" in env.get("PYTHONPATH", "")
    )
    exports = doctor._companion().mend.removeprefix("use that, or ")
    shown = subprocess.check_output(f'{exports}; echo "$PYTHONPATH"', shell=True, text=True)
    assert shown == "/a b/site\n"
    for name in ("prefix", "base_prefix"):
        monkeypatch.setattr(sys, name, "/usr")
    assert shlex.split(doctor._library("absent").mend) == [
        "sudo",
        "apt",
        "install",
        "python3-absent",
    ]


def test_doctor():
    environment = installation.companion_environment()
    findings = result_of(ncofdmim("doctor", "--json", env=environment))
    assert findings["GNU Radio"]["found"].lstrip("v").startswith("3.10")
    assert float(findings["receiving"]["found"].split()[0]) > 0
    assert findings["GRC"] == {"found": "finds the blocks", "mend": "", "fault": False}


def test_doctor_gives_the_mend():
    findings = result_of(ncofdmim("doctor", "--json", env=os.environ | {"PATH": ""}), 1)
    assert "apt install gnuradio" in findings["GRC"]["mend"]
