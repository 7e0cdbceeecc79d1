"""Debian's ping and iperf3 through the tunnel at 1 MS/s, between two network namespaces."""

import functools
import hashlib
import json
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from measure import table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.isolation import isolated, like
from support.namespaces import ADDRESSES, tunnel

_FAR_END = ADDRESSES[1]
_SINK = f"""
import hashlib, socket
stream, digest = socket.create_server(("{_FAR_END}", 5000)).accept()[0], hashlib.sha256()
while data := stream.recv(9999):
    digest.update(data)
print(digest.hexdigest())
"""
_SOURCE = f"""
import socket
socket.create_connection(("{_FAR_END}", 5000)).sendall(bytes(range(251)) * 2000)
"""


def _pings(end: Any, count: int) -> str:
    output = end.run("ping", "-c", count, "-i", 0.25, _FAR_END)
    times = sorted(map(float, re.findall(r"time=([\d.]+)", output)))
    return (
        f"{len(times)} of {count}, median {times[len(times) // 2]:.0f} ms, worst {times[-1]:.0f} ms"
    )


def _megabytes(end: Any) -> float:
    pages = int(Path(f"/proc/{end.process.pid}/statm").read_text().split()[1])
    return pages / 256


def _steady(folder: str) -> list[list[object]]:
    with tunnel(folder, "--snr", 20) as (near, far):
        far.start("iperf3", "-s", "-B", _FAR_END)
        rows: list[list[object]] = [["ping, idle", _pings(near, 20)]]
        load = near.start("iperf3", "-c", _FAR_END, "-t", 15, "-J")
        time.sleep(3)
        rows.append(["ping beside TCP", _pings(near, 40)])
        rate = json.loads(load.communicate()[0])["end"]["sum_received"]["bits_per_second"]
        rows.append(["TCP", f"{rate / 1e3:.0f} kb/s"])
        near.start("iperf3", "-c", _FAR_END, "-t", 20, "-u", "-b", "2.5M")
        time.sleep(5)
        before = _megabytes(near)
        rows.append(["ping beside 2.5 Mb/s of UDP", _pings(near, 40)])
        return [*rows, ["memory meanwhile", f"{before:.0f}, then {_megabytes(near):.0f} MB"]]


def _changing(folder: str) -> list[list[object]]:
    started_at = time.monotonic()  # before the ends start, which counts against them
    with tunnel(folder, "--snr", "20,20,0,-13,-100,20", "--dwell", 5) as (near, far):
        sink = far.start(sys.executable, "-c", _SINK)
        time.sleep(1)
        near.start(sys.executable, "-c", _SOURCE)
        for words in ("out normal", "out far", "calling", "out fast"):
            near.wait_for(words)
        seconds = time.monotonic() - started_at - 25
        is_intact = (
            sink.communicate(timeout=120)[0].strip()
            == hashlib.sha256(bytes(range(251)) * 2000).hexdigest()
        )
        return [
            ["TCP through 20, 0, -13 dB, nothing and 20", f"intact: {is_intact}"],
            ["fast is back after", f"{seconds:.1f} s"],
        ]


def _over_radios(folder: str) -> list[list[object]]:
    """The Lime keeps its queue of 4 M samples, so that only the pacing holds the delay down."""
    rows: list[list[object]] = []
    for name, profile, settings in (
        ("B200", "b200", {}),
        ("Lime", "lime", {"buffer": 1 << 22}),
        ("Pluto", "plutosdr", {}),
    ):
        radio = functools.partial(like, profile, **settings)
        with tunnel(folder, radio=radio, env=isolated(folder)["env"]) as (near, _):
            rows.append([f"ping, between two virtual {name}s", _pings(near, 20)])
    return rows


def tunnels() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = _steady(folder) + _changing(folder) + _over_radios(folder)
        table("The tunnel", ["what", "result"], rows)
