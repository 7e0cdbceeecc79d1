"""The sample rates that one core of this machine sustains."""

import functools
import time
from collections.abc import Callable

import numpy as np

from ..config import Config
from ..frames.modes import BY_NAME
from ..frames.shaping import DEFAULT_PEAK
from ..link.transmitter import make_bursts
from ..phases.registry import Selector
from ..spec import ModemSpec
from .channels import noise_for
from .papr_ccdf import FAST_METHODS

_SECONDS = 0.15


def sustained_rates() -> dict[str, float]:
    """Samples per second of 200-byte packets back to back: sent by each method, and "received"."""
    config, rng = Config.radio(), np.random.default_rng(0)
    packets = ([rng.bytes(200) for _ in range(8)], BY_NAME["normal"], DEFAULT_PEAK)
    jobs: dict[str, Callable[[], object]] = {
        method: functools.partial(make_bursts, Selector(config, method, {}), *packets)
        for method in (*FAST_METHODS, "flat")
    }
    samples = np.concatenate(make_bursts(Selector(config, "slm", {}), *packets))
    samples += noise_for(rng, samples, samples.size, 20)
    jobs["received"] = functools.partial(ModemSpec(config).receiver().push, samples)
    return {name: samples.size * _runs_a_second(job) for name, job in jobs.items()}


def _runs_a_second(job: Callable[[], object]) -> float:
    job()
    runs, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < _SECONDS:
        job()
        runs += 1
    return runs / elapsed
