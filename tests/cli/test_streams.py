"""The commands as a service manager runs them, and as an 80-column terminal shows them."""

import contextlib
import os
import pty
import re
import resource
import signal
import subprocess
import sys

import click
import pytest
from gnuradio.ncofdmim import cli
from support.commands import ncofdmim
from support.flowgraphs import wait_until

COMMAND = [sys.executable, "-m", "gnuradio.ncofdmim"]


@pytest.fixture
def air(file):
    path = file.with_name("air.cf32")
    assert ncofdmim("tx", file, "--out", path).returncode == 0
    return path


def on_terminal(*arguments, **streams):
    """The rows that it writes, without their colours and cursor movements."""
    ours, theirs = pty.openpty()
    environment = os.environ | {"COLUMNS": "80", "TERM": "xterm"}
    streams = {"stdout": theirs, "stderr": theirs} | streams
    with subprocess.Popen([*COMMAND, *map(str, arguments)], env=environment, **streams):
        os.close(theirs)
        output = b""
        with contextlib.suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
            while data := terminal.read(4096):
                output += data
    return re.split(r"[\r\n]+", re.sub(r"\x1b\[[0-9;?]*\w", "", output.decode()))


@pytest.mark.parametrize("out", ["copy", "-"])
def test_closed_streams_lose_no_file(file, air, out):
    script = ["sh", "-c", '"$@" <&- >&- 2>&-', "sh", *COMMAND, "rx", air, "--out", out]
    done = subprocess.run(script, cwd=file.parent, env=os.environ | {"TMPDIR": str(file.parent)})
    (kept,) = file.parent.glob("copy" if out == "copy" else "ncofdmim-*/file")
    assert kept.read_bytes() == file.read_bytes()
    assert done.returncode == (0 if out == "copy" else 1)


@pytest.mark.parametrize("reader", ["gone", "stuck"])
def test_a_log_that_nobody_reads_stops_nothing(file, reader):
    outlet, inlet = os.pipe()
    if reader == "gone":
        os.close(outlet)
    else:
        os.set_blocking(inlet, False)
        with contextlib.suppress(BlockingIOError):
            while os.write(inlet, bytes(4096)):
                pass
        os.set_blocking(inlet, True)
    command = [*COMMAND, "tx", file, "--out", file.with_name("air.cf32")]  # It gives a hint.
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=inlet, timeout=60)
    assert done.returncode == 0 and b"5,003 bytes" in done.stdout


def test_a_terminal_that_closes_loses_nothing(file, air):
    ours, theirs = pty.openpty()
    command = [*COMMAND, "rx", "-", "--out", file.with_name("copy")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=theirs, stderr=theirs) as process:
        process.stdin.write(air.read_bytes()[: 8 * 150_000] + bytes(8_000_000))
        process.stdin.flush()
        wait_until(file.with_name("copy.partial").exists)
        os.close(ours)
        process.send_signal(signal.SIGHUP)
        assert process.wait(30) == 1
    assert file.with_name("copy.partial").read_bytes()[:1984] == file.read_bytes()[:1984]


def test_packets_take_two_rows_on_a_terminal_and_go_whole_to_a_pipe(file, air):
    rows = on_terminal("rx", air, "--packets")
    assert max(map(len, rows)) <= 80
    assert sum(" bytes: " in row for row in rows) == 6
    with file.with_name("lines").open("w") as lines:
        assert not any("SNR" in row for row in on_terminal("rx", air, "--packets", stdout=lines))
    assert file.read_bytes()[:992].hex() in file.with_name("lines").read_text()


def test_only_the_plain_command_hints_at_a_better_waveform(file):
    arguments = ["tx", file, "--out", file.with_name("air.cf32")]
    plain, chosen = ncofdmim(*arguments), ncofdmim(*arguments, "--mode", "fast")
    assert "frame format 1" in plain.stdout and "--method flat --mode normal" in plain.stderr
    assert "mode fast" in chosen.stdout and not chosen.stderr


@pytest.mark.parametrize("name", cli._COMMANDS)
def test_help_is_whole_and_in_sections(name):
    parent = click.Context(cli._group, info_name="ncofdmim", terminal_width=78)
    command = cli._group.get_command(parent, name)
    assert command.help.splitlines()[0] in cli._group.get_help(parent)
    assert all(each.help for each in command.params if isinstance(each, click.Option))
    text = command.get_help(click.Context(command, parent, name))
    assert max(map(len, text.splitlines())) <= 80
    assert max(section.count("\n  -") for section in text.split("\n\n")) <= 14


@pytest.mark.long
def test_a_long_burst_at_a_high_rate_needs_little_memory(file):
    file.write_bytes(bytes(900))  # 70 M samples, which are 560 MB
    arguments = ["--out", "-", "--mode", "far", "--sample-rate", "100M", "--freq-offset", "2M"]
    done = subprocess.run(
        [*COMMAND, "tx", file, *arguments],
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (400 << 20,) * 2),
    )
    assert done.returncode == 0
