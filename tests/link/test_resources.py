"""What a receiver may ask of its process: memory, and threads."""

import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.threads import run_all
from support.configs import RADIO
from support.signals import gaussian
from support.trials import bursts

_AFTER_MAIN = """
import threading
def work():
    threading.main_thread().join()
    import numpy as np
    from gnuradio import ncofdmim as im
    config = im.Config.radio()
    burst = im.Transmitter(config, "flat", mode="normal", threads=2).burst(bytes(400))
    print(len(im.Receiver(config).push(np.tile(burst, 20))))
threading.Thread(target=work).start()
"""


def test_memory_grows_in_proportion_to_the_antennas(rng):
    """The frame fades out after its header, so that every attempt is made."""
    burst = bursts("far")[0][1].copy()
    burst[20_000:] = 0

    def peak_bytes(antennas):
        receiver = im.Receiver(RADIO, antennas=antennas)
        samples = burst + gaussian(rng, (antennas, burst.size), 0.01)
        tracemalloc.start()
        receiver.push(np.pad(samples, ((0, 0), (0, 1000))))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert receiver.stats()["failed"] == 1
        return peak

    peak_bytes(1)  # fills the caches
    assert peak_bytes(16) < 1.1 * 4 * peak_bytes(4)


def test_both_ends_work_in_a_thread_that_outlives_the_main_one():
    process = subprocess.run(
        [sys.executable, "-c", _AFTER_MAIN], capture_output=True, text=True, timeout=120
    )
    assert process.stdout == "20\n", process.stderr


def test_jobs_run_on_the_caller_if_no_thread_can_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert run_all([lambda: 1, lambda: 2, lambda: 3], threads=2) == [1, 2, 3]


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_failing_job_ends_the_rest_and_leaves_no_thread(error):
    begun, before = [], threading.active_count()

    def fail():
        begun.append(1)
        raise error

    with pytest.raises(error):
        run_all([fail] * 100, threads=3)
    assert len(begun) <= 3 and threading.active_count() == before
