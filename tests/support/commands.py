"""Runs the `ncofdmim` command, and checks how it ended."""

import json
import subprocess
import sys


def ncofdmim(*arguments, prefix=(), **options):
    command = [*prefix, sys.executable, "-m", "gnuradio.ncofdmim", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def result_of(process, status=0):
    assert process.returncode == status, process.stderr
    return json.loads(process.stdout)


def assert_refused(process, *words, status=2):
    """The command gave one line that holds these words."""
    assert process.returncode == status, process.stderr
    assert len(process.stderr.splitlines()) == 1, process.stderr
    assert all(word in process.stderr for word in words), process.stderr
