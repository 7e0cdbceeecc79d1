"""Memory as the work grows tenfold, and the cost of junk on the air."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.channels import gaussian, shifted
from measure import RADIO, best_of, payloads, table, timed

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
    rng, size = np.random.default_rng(0), 512_000
    noise, ones = gaussian(rng, (size,)), np.ones(size, np.complex64)
    transmitter = im.Transmitter(RADIO, "p1")
    bursts = np.concatenate([transmitter.burst(payload) for payload in payloads(34)])[:size]
    bursts /= bursts.std()
    chips = np.resize(rng.choice([-1, 1], 128), size) * rng.choice([-1, 1], size // 128).repeat(128)
    narrow = scipy.signal.oaconvolve(noise, scipy.signal.firwin(257, 0.1), "same")
    kinds = {
        "noise": noise,
        "zeros": 0 * ones,
        "DC": ones,
        "a tone": shifted(ones, 0.1234),
        "a neighbour": 1000 * shifted(narrow, 0.4) + noise,
        "128-chip spread spectrum": chips + 0.1 * noise,
        "preambles alone": np.resize(bursts[:1300], size),
        "headers that claim 4,096 bytes": np.resize(transmitter.burst(bytes(4096))[:2100], size),
        "packets under a tone 30 dB stronger": bursts + 0.2 * noise + 32 * shifted(ones, 0.1234),
        "failing packets": bursts + 1.55 * noise,
    }
    jobs = {
        name: functools.partial(
            timed, functools.partial(im.Receiver(RADIO).push, samples.astype("c8"))
        )
        for name, samples in kinds.items()
    }
    best = best_of(jobs, 7)
    rows = [
        [name, size / seconds / 1e6, seconds / best["noise"], seconds / best["failing packets"]]
        for name, seconds in best.items()
    ]
    table(
        "The receiver on junk", ["input", "MS/s", "cost over noise", "over failing packets"], rows
    )
