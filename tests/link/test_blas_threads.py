"""BLAS's threads spin for a tenth of a second after each job, so a link must never wake them."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import threadpoolctl
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim import blas

# A thread that is woken goes back to sleep, which Linux counts as a voluntary context switch.
_COUNT_WAKINGS = """
import json, os, pathlib, re, sys, time
import numpy as np
from gnuradio import ncofdmim as im

pool = [task for task in pathlib.Path("/proc/self/task").iterdir() if int(task.name) != os.getpid()]

def sleeps():
    while True:
        texts = [(task / "status").read_text() for task in pool]
        if all("State:\\tS" in text for text in texts):
            return sum(int(re.search(r"\\nvoluntary_ctxt_switches:\\s(\\d+)", t)[1]) for t in texts)
        time.sleep(0.01)

band, rng = im.BANDS.get(sys.argv[1]), np.random.default_rng(0)
config, rate = (band.config, band.link_rate) if band else (im.Config.radio(), 1e6)
receiver, before = im.Receiver(config, sample_rate=rate), sleeps()
for mode in im.MODES:
    burst = np.pad(im.Transmitter(config, "flat", mode=mode).burst(rng.bytes(100)), 5000)
    cut_short = burst * (np.arange(burst.size) < 0.45 * burst.size)
    tone = np.exp(0.5j * np.arange(burst.size))
    for samples in (burst, cut_short, burst + 3 * tone):
        noise = rng.standard_normal(2 * burst.size, np.float32).view(np.complex64)
        receiver.push(samples + 0.05 * noise)
after_link = sleeps()
np.ones((500, 500)) @ np.ones((500, 500))
wakings = {"by_link": after_link - before, "by_user": sleeps() - after_link}
print(json.dumps({"pool": len(pool), **wakings, **receiver.stats()}))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="It reads /proc.")
@pytest.mark.parametrize(
    "link",
    ["hf", "radio", *(pytest.param(band, marks=pytest.mark.long) for band in ("hf500", "room"))],
)
def test_a_link_wakes_no_blas_thread_and_leaves_them_to_the_user(link):
    output = subprocess.check_output(
        [sys.executable, "-c", _COUNT_WAKINGS, link],
        env={**os.environ, "OPENBLAS_NUM_THREADS": "2"},
        timeout=300,
    )
    counts = json.loads(output)
    if not counts["pool"]:
        pytest.skip("This BLAS starts no threads.")
    assert counts["delivered"] >= 5 and counts["failed"] >= 2  # so the retries have run too
    assert counts["by_link"] == 0 and counts["by_user"] > 0


def blas_threads():
    return {
        pool["num_threads"]
        for pool in threadpoolctl.threadpool_info()
        if pool["user_api"] == "blas"
    }


def test_the_limit_lasts_until_the_last_of_overlapping_users_leaves():
    with threadpoolctl.threadpool_limits(2, user_api="blas"):
        if blas_threads() != {2}:
            pytest.skip("This BLAS starts no threads.")
        first, second = blas.without_blas_threads(), blas.without_blas_threads()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == {2}


def test_without_threadpoolctl_a_slow_link_warns_and_works(monkeypatch):
    monkeypatch.setattr(blas, "_libraries", None)
    band = im.BANDS["hf"]
    burst = np.pad(im.Transmitter(band.config, mode="normal").burst(b"still here"), 3000)
    with pytest.warns(UserWarning, match="threadpoolctl"):
        packets = im.Receiver(band.config, sample_rate=band.link_rate).push(burst)
    assert [packet.payload for packet in packets] == [b"still here"]
