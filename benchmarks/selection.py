"""The phase selectors, beside scipy.fft and L-BFGS-B."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.fft
import scipy.optimize
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim import kernel
from measure import PAPER, best_of, fft_seconds, random_symbols, table, timed


def per_symbol(
    config: im.Config, count: int, method: str, level: str | None = None, **options: Any
) -> Callable[[], float]:
    symbols = random_symbols(config, count)

    def job() -> float:
        with kernel.use(level or kernel.level()):
            return timed(lambda: im.select_phases(config, symbols, method, **options)) / count

    return job


def selectors() -> None:
    counts = {"heuristic": 4096, "slm": 4096, "p1": 4096, "flat": 4096, "p2": 8, "p4": 8}
    levels = kernel.levels()[:0:-1]
    jobs = {
        (m, level): per_symbol(PAPER, n, m, level) for m, n in counts.items() for level in levels
    }
    best = best_of({**jobs, ("fft", ""): fft_seconds})
    fft = best["fft", ""]
    rows = [
        [m, *(f"{best[m, level] / fft:,.1f} ({best[m, level] * 1e6:,.1f} us)" for level in levels)]
        for m in counts
    ]
    table(f"A symbol, in FFTs of {fft * 1e6:.2f} us", ["method", *levels], rows)


def effort() -> None:
    counts = (4, 8, 16, 24, 32, 64, 128, 400)
    best = best_of(
        {n: per_symbol(PAPER, 2048, "p1", iterations=n) for n in counts} | {0: fft_seconds}
    )
    symbols, rows = random_symbols(PAPER, 20_000), []
    for n in counts:
        shaped = im.select_phases(PAPER, symbols, "p1", iterations=n)
        coarse, fine = (im.papr_db(PAPER, shaped, grid).astype(float) for grid in (4, 16))
        levels = (coarse.mean(), np.quantile(coarse, 0.999), np.quantile(fine, 0.999))
        rows.append([n, best[n] * 1e6, best[n] / best[0], *(f"{level:.2f}" for level in levels)])
    heading = ["iterations", "us", "FFTs", "mean dB", "dB at 1e-3", "the same at R=16"]
    table("p1: PAPR against time", heading, rows)
    threads = best_of({n: per_symbol(PAPER, 20_000, "p1", threads=n) for n in (1, 2)})
    print(f"\nTwo threads are {threads[1] / threads[2]:.2f} times as fast as one.")


def lp_search(symbol: Any, iterations: int) -> Any:
    """Minimise log ||x||_2p by L-BFGS-B with an FFT gradient, for p = 8 and then p = 64."""
    bins = PAPER.carriers[symbol != 0]
    spectrum = np.zeros(512, complex)

    def cost(phases: Any, p: int) -> tuple[float, Any]:
        spectrum[bins] = tones = np.exp(1j * phases)
        signal = scipy.fft.ifft(spectrum, norm="forward")
        power = signal.real**2 + signal.imag**2
        weight = (power / power.max()) ** (p - 1)
        total = (weight * power).sum()
        gradient = 2 * (scipy.fft.fft(weight * signal)[bins] * tones.conj()).imag / total
        return np.log(total) / p + np.log(power.max()) * (p - 1) / p, gradient

    phases = 2 * np.pi * np.random.default_rng(0).random(bins.size)
    for p in (8, 64):
        options = {"maxiter": iterations}
        phases = scipy.optimize.minimize(cost, phases, (p,), "L-BFGS-B", True, options=options).x
    shaped = symbol.copy()
    shaped[symbol != 0] = np.exp(1j * phases)
    return shaped


def lbfgs() -> None:
    symbols = random_symbols(PAPER, 200)
    ours = float(im.papr_db(PAPER, im.select_phases(PAPER, symbols, "p1")).mean())

    def search(iterations: int) -> list[Any]:
        return [lp_search(symbol, iterations) for symbol in symbols]

    # The most effort that does not yet beat ours, so that the peer is never overcharged.
    iterations = 4
    while iterations < 200 and im.papr_db(PAPER, search(iterations + 1)).mean() > ours:
        iterations += 1
    peer = functools.partial(search, iterations)

    def one_by_one() -> float:
        """As the peer works: in NumPy, a symbol at a time."""
        with kernel.use("numpy"):
            seconds = timed(lambda: [im.select_phases(PAPER, each, "p1") for each in symbols])
        return seconds / len(symbols)

    jobs = {"kernel": per_symbol(PAPER, 4096, "p1"), "p1": one_by_one}
    best = best_of(jobs | {"peer": lambda: timed(peer) / len(symbols)}, 3)
    rows = [
        ["p1, batched kernel", ours, best["kernel"] * 1e6, best["kernel"] / best["p1"]],
        ["p1, NumPy, one symbol a call", ours, best["p1"] * 1e6, 1],
        [
            f"L-BFGS-B, 2 x {iterations} iterations",
            float(im.papr_db(PAPER, peer()).mean()),
            best["peer"] * 1e6,
            best["peer"] / best["p1"],
        ],
    ]
    table("p1 beside an Lp-norm search", ["search", "mean dB", "us", "ratio"], rows)


def scaling() -> None:
    sizes, methods = (64, 96, 128, 176, 256, 400, 512, 1024, 1200, 2048), ("p1", "slm", "heuristic")
    jobs = {
        (n, m): per_symbol(im.Config(n // 16, 16, 3, n), (1 << 17) // n // 16 * 16, m)
        for n in sizes
        for m in methods
    }
    best = best_of(jobs, 3)
    unit = best[128, "p1"] / (128 * 7)
    rows = [
        [n, *(best[n, m] * 1e6 for m in methods), float(best[n, "p1"] / (n * np.log2(n)) / unit)]
        for n in sizes
    ]
    heading = ["N", *(f"{m}, us" for m in methods), "p1 over N log N (128 is 1)"]
    table("Cost against size, with L=16, K=3 and an FFT of N", heading, rows)
