"""Timing, and the inputs that the benchmarks share."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import scipy.fft
from gnuradio import ncofdmim as im

PAPER, RADIO = im.Config.paper(), im.Config.radio()
PACKET_SIZE = 200

Key = TypeVar("Key")


def timed(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def best_of(jobs: Mapping[Key, Callable[[], float]], rounds: int = 5) -> dict[Key, float]:
    """The lowest result of each job. They take turns, so all meet the same machine."""
    results = [{name: job() for name, job in jobs.items()} for _ in range(rounds)]
    return {name: min(result[name] for result in results) for name in jobs}


def fft_seconds() -> float:
    """One transform of a batched 512-point complex64 scipy.fft, at its fastest: in the cache."""
    batch = np.ones((64, 512), np.complex64)
    return min(timed(lambda: scipy.fft.fft(batch)) for _ in range(100)) / len(batch)


def random_symbols(config: im.Config, count: int) -> Any:
    return im.map_bits(
        config, np.random.default_rng(0).integers(0, 2, count * config.bits_per_symbol)
    )


def payloads(count: int) -> list[bytes]:
    rng = np.random.default_rng(0)
    return [rng.bytes(PACKET_SIZE) for _ in range(count)]


def table(title: str, heading: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    def text(value: object) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        return str(value)

    print(f"\n## {title}\n")
    for row in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(map(text, row))} |", flush=True)
