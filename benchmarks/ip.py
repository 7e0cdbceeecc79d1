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


def _pings(end: Any, count: int, interval: float = 0.25) -> str:
    output = end.run("ping", "-c", count, "-i", interval, _FAR_END)
    times = sorted(map(float, re.findall(r"time=([\d.]+)", output)))
    if not times:
        raise RuntimeError(f"no ping returned:\n{end.log}")
    lost = f", {count - len(times)} of {count} lost" if len(times) < count else ""
    return f"{times[len(times) // 2]:.0f} ms (worst {times[-1]:.0f}{lost})"


def _megabytes(end: Any) -> float:
    pages = int(Path(f"/proc/{end.process.pid}/statm").read_text().split()[1])
    return pages / 256


def _iperf(near: Any, far: Any, port: int, *arguments: object) -> Any:
    """A running client, with a server of its own."""
    server = far.start("iperf3", "-s", "-1", "-B", _FAR_END, "-p", port, "--forceflush")
    server.stdout.readline()  # It listens.
    return near.start("iperf3", "-c", _FAR_END, "-p", port, "-J", *arguments)


def _kilobits(client: Any) -> str:
    """The rate that arrived. A run that broke off has none, whatever it has counted."""
    result = json.loads(client.communicate(timeout=120)[0])
    if client.returncode or "error" in result:
        raise RuntimeError(f"iperf3 failed: {result.get('error', client.returncode)}")
    return (
        " and ".join(
            f"{result['end'][key]['bits_per_second'] / 1e3:.0f}"
            for key in ("sum_received", "sum_received_bidir_reverse")
            if key in result["end"]
        )
        + " kb/s"
    )


def _steady(folder: str, *flags: str) -> dict[str, str]:
    with tunnel(folder, "--snr", 20, *flags) as (near, far):
        results = {"ping, idle": _pings(near, 20)}
        load = _iperf(near, far, 5201, "-t", 15)
        time.sleep(3)
        results["ping beside TCP"] = _pings(near, 40)
        results["TCP"] = _kilobits(load)
        results["TCP both ways at once"] = _kilobits(_iperf(near, far, 5202, "-t", 15, "--bidir"))
        flood = _iperf(near, far, 5203, "-t", 30, "-u", "-b", "2.5M")
        time.sleep(5)
        before = _megabytes(near)
        results["ping beside 2.5 Mb/s of UDP"] = _pings(near, 40)
        results["growth of memory in 10 s of that"] = f"{_megabytes(near) - before:.1f} MB"
        if flood.poll() is not None:
            raise RuntimeError(f"iperf3's flood ended early: {flood.communicate()[0]}")
        return results


def _after_stall(folder: str, *flags: str) -> dict[str, str]:
    with tunnel(folder, *flags) as (near, far):
        near.start("ping", "-q", "-i", 0.2, _FAR_END)
        seconds = []
        for end in (near, far):
            with end.paused():
                time.sleep(8)
            resumed_at = time.monotonic()
            if "time=" not in near.run("ping", "-c", 1, "-i", 0.2, "-w", 60, _FAR_END):
                raise RuntimeError("no ping returned within a minute of a stall")
            seconds.append(time.monotonic() - resumed_at)
        return {"first ping after one end was stopped for 8 s": f"{max(seconds):.1f} s"}


def _changing(folder: str, *flags: str) -> dict[str, str]:
    started_at = time.monotonic()  # before the ends start, which counts against them
    with tunnel(folder, "--snr", "20,20,0,-13,-100,20", "--dwell", 5, *flags) as (near, far):
        sink = far.start(sys.executable, "-c", _SINK)
        time.sleep(1)
        near.start(sys.executable, "-c", _SOURCE)
        for words in ("out normal", "out far", "calling", "out fast"):
            near.wait_for(words)
        seconds = time.monotonic() - started_at - 25
        digest = sink.communicate(timeout=120)[0].strip()
        if digest != hashlib.sha256(bytes(range(251)) * 2000).hexdigest():
            raise RuntimeError("the TCP stream did not arrive intact")
        return {"return to `fast` after an outage": f"{seconds:.1f} s"}


def _over_radios(folder: str, *flags: str) -> dict[str, str]:
    """The Lime keeps its queue of 4 M samples, so that only the pacing holds the delay down."""
    results = {}
    for name, profile, settings in (
        ("B200", "b200", {}),
        ("Lime", "lime", {"buffer": 1 << 22}),
        ("Pluto", "plutosdr", {}),
    ):
        radio, env = functools.partial(like, profile, **settings), isolated(folder)["env"]
        with tunnel(folder, radio=radio, one_frequency=bool(flags), env=env) as (near, _):
            # These round trips pass 0.25 s, and on an idle link no ping waits behind another.
            results[f"ping, idle, between two virtual {name}s"] = _pings(near, 11, interval=1)
    return results


def tunnels() -> None:
    columns = []
    for flags in ((), ("--half-duplex",)):
        results: dict[str, str] = {}
        for measure in (_steady, _after_stall, _changing, _over_radios):
            with tempfile.TemporaryDirectory() as folder:
                results |= measure(folder, *flags)
        columns.append(results)
    rows: list[list[object]] = [[what, *(each[what] for each in columns)] for what in columns[0]]
    table("The tunnel", ["what", "full duplex", "half duplex"], rows)
