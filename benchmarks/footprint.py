"""Memory as the work grows tenfold, and the cost of junk on the air."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.channels import gaussian, shifted
from measure import RADIO, best_of, table, timed

# A child inherits its parent's peak, so a small process in between does the measuring.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_megabytes(folder: str, arguments: str) -> float:
    command = [sys.executable, "-c", _PEAK, sys.executable, "-m", "gnuradio.ncofdmim"]
    return int(subprocess.check_output([*command, *arguments.split()], cwd=folder)) / 1024


def memory() -> None:
    commands = {
        "tx, 0.2 and 2 MB": "tx {0} --out {0}.sigmf-meta",
        "rx, the same": "rx {0}.sigmf-meta --out copy",
        "loopback, the same": "loopback {0} --out copy",
        "ccdf, 0.2 and 2 million symbols": "ccdf --methods heuristic --symbols {0}",
    }
    sizes, rows = (200_000, 2_000_000), []
    with tempfile.TemporaryDirectory() as folder:
        for size in sizes:
            Path(folder, str(size)).write_bytes(os.urandom(size))
        for label, command in commands.items():
            small, large = (peak_megabytes(folder, command.format(size)) for size in sizes)
            rows.append([label, small, large, large / small])
    table("Peak memory", ["command", "MB", "MB at ten times", "ratio"], rows)


def junk() -> None:
    size = 512_000
    kinds = {
        "noise": gaussian(np.random.default_rng(0), (size,)),
        "zeros": np.zeros(size, np.complex64),
        "DC": np.ones(size, np.complex64),
        "a tone": shifted(np.ones(size, np.complex64), 0.1234),
    }
    receiver = im.Receiver(RADIO)
    pushes = {name: functools.partial(receiver.push, samples) for name, samples in kinds.items()}
    best = best_of({name: functools.partial(timed, push) for name, push in pushes.items()}, 20)
    rows = [[name, size / seconds / 1e6, seconds / best["noise"]] for name, seconds in best.items()]
    table("The receiver on junk", ["input", "MS/s", "cost over noise"], rows)
