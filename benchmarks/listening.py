"""The CPU load of a station that listens to a sound card, through a PulseAudio server."""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.station import AUDIO_RATE, shack

_SETTLING_SECONDS, _MEASURED_SECONDS = 5, 20


def _cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _share_of_a_core(command: str) -> float:
    with tempfile.TemporaryDirectory() as folder, shack(folder) as station:
        size = 2 * (_SETTLING_SECONDS + _MEASURED_SECONDS) * AUDIO_RATE
        np.random.default_rng(0).normal(0, 0.05, size).astype("<f4").tofile(Path(folder, "noise"))
        station.start(
            "pacat", "--format=float32le", "--channels=1", f"--rate={AUDIO_RATE}", f"{folder}/noise"
        )
        process = station.start_ncofdmim(*command.split(), "--audio", "default")
        time.sleep(_SETTLING_SECONDS)
        before = _cpu_seconds(process.pid)
        time.sleep(_MEASURED_SECONDS)
        if process.poll() is not None or "silent" in station.log():
            raise RuntimeError(f"it did not listen to the noise:\n{station.log()}")
        return (_cpu_seconds(process.pid) - before) / _MEASURED_SECONDS


def listening() -> None:
    commands = ("rx --packets --band hf", "rx --packets --band room", "tnc --band hf")
    shares = [_share_of_a_core(command) for command in commands]
    rows = [
        [f"`{command}`", 100 * share, share / shares[0]]
        for command, share in zip(commands, shares, strict=True)
    ]
    table("Listening to a sound card", ["command", "% of one core", "over the first"], rows)
