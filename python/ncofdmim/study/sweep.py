"""Runs batches of simulation on many workers, with results that do not depend on how many.

A batch's random numbers come from the seed, its point and its index alone. Batches count in
order of index, and those that ran past a point's stopping rule are thrown away.
"""

import concurrent.futures as futures
import contextlib
import dataclasses
import pickle
import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..arrays import Doubles
from ..checks import checked_int
from ..system.processes import CAN_FORK, forked_workers, usable_cores


@dataclasses.dataclass(frozen=True)
class Point:
    """One point of a sweep.

    Attributes:
        name: picks the random numbers. Points of one name see the same ones.
        simulate: (generator, trials) to an array of sums, of which the first counts errors.
        trials: the most trials to run, in batches of `batch`.
        errors: stop early after this many.
    """

    name: str
    simulate: Callable[[np.random.Generator, int], Doubles]
    trials: int
    batch: int
    errors: float = np.inf


@dataclasses.dataclass(frozen=True)
class Sweep:
    """How a study runs.

    Attributes:
        seed: the same seed gives the same numbers on any number of workers.
        workers: processes to use. By default one for each core.
        scheduler: the address of a Dask scheduler, whose workers are used instead.
        progress: called with the points done so far, fractions included, and their total.
    """

    seed: int = 0
    workers: int | None = None
    scheduler: str | None = None
    progress: Callable[[float, float], object] | None = None

    def __post_init__(self) -> None:
        checked_int("seed", self.seed, 0, 2**64 - 1)
        if self.workers is not None:
            checked_int("workers", self.workers, 1, 1024)

    def run(self, points: Sequence[Point]) -> dict[int, tuple[int, Doubles]]:
        """The trials and sums of each point, by its index. After Ctrl-C, of those that ended."""
        tallies = [_Tally(point) for point in points]
        try:
            with self._executor(points) as (executor, workers):
                self._work_through(tallies, executor, workers)
        except KeyboardInterrupt:
            warnings.warn("interrupted: keeping the points that were finished", stacklevel=3)
        return {index: (t.trials, t.sums) for index, t in enumerate(tallies) if t.finished}

    def _work_through(
        self, tallies: list["_Tally"], executor: futures.Executor, workers: int
    ) -> None:
        running: dict[futures.Future[Doubles], tuple[_Tally, int]] = {}
        while open_points := [tally for tally in tallies if not tally.finished]:
            while len(running) <= workers and (
                wanting := [t for t in open_points if t.wants(workers)]
            ):
                # Run ahead of a stopping rule only when there is nothing surer to do.
                tally = min(
                    wanting, key=lambda t: t.point.errors < np.inf and t.submitted - t.counted
                )
                batch = executor.submit(_run_batch, tally.point, self.seed, tally.submitted)
                running[batch] = tally, tally.submitted
                tally.submitted += 1
            for batch in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                tally, index = running.pop(batch)
                tally.add(index, batch.result())
            if self.progress:
                self.progress(sum(tally.share_done for tally in tallies), len(tallies))

    @contextlib.contextmanager
    def _executor(self, points: Sequence[Point]) -> Iterator[tuple[futures.Executor, int]]:
        if self.scheduler:
            with _dask(self.scheduler) as cluster:
                yield cluster
            return
        workers = self.workers or usable_cores()
        executor: futures.Executor
        if workers > 1 and CAN_FORK and _can_pickle(points):
            # Forking spares scripts and notebooks a main guard.
            executor = forked_workers(workers)
        else:
            executor = futures.ThreadPoolExecutor(workers)
        try:
            yield executor, workers
        finally:
            executor.shutdown(cancel_futures=True)


class _Tally:
    def __init__(self, point: Point) -> None:
        self.point = point
        self.submitted = self.counted = self.trials = 0
        self.sums: Doubles = np.zeros(1)
        self._early: dict[int, Doubles] = {}

    @property
    def finished(self) -> bool:
        return bool(self.trials >= self.point.trials or self.sums[0] >= self.point.errors)

    @property
    def share_done(self) -> float:
        return min(
            1.0, max(self.trials / self.point.trials, float(self.sums[0] / self.point.errors))
        )

    def wants(self, workers: int) -> bool:
        more = self.submitted * self.point.batch < self.point.trials
        return more and self.submitted - self.counted <= 4 * workers

    def add(self, index: int, sums: Doubles) -> None:
        self._early[index] = sums
        while self.counted in self._early and not self.finished:
            self.sums = self.sums + self._early.pop(self.counted)
            self.counted += 1
            self.trials = min(self.counted * self.point.batch, self.point.trials)


def _run_batch(point: Point, seed: int, index: int) -> Doubles:
    rng = np.random.default_rng([seed, zlib.crc32(point.name.encode()), index])
    return point.simulate(rng, min(point.batch, point.trials - index * point.batch))


def _can_pickle(points: Sequence[Point]) -> bool:
    try:
        pickle.dumps(points)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


@contextlib.contextmanager
def _dask(address: str) -> Iterator[tuple[futures.Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except OSError:
        raise OSError(f"no Dask scheduler answers at {address}: check the address") from None
    with client:
        if not (workers := sum(client.nthreads().values())):
            raise OSError(f"the Dask scheduler at {address} has no workers: start some")
        _require_package(client)
        yield client.get_executor(pure=False), workers


def _require_package(client: Any) -> None:
    """A task that its scheduler or a worker cannot import hangs, instead of failing."""

    def lacks_package() -> bool:  # Local, so that it travels as code and not by its name.
        try:
            __import__("gnuradio.ncofdmim")
        except ImportError:
            return True
        return False

    lacking = [worker for worker, lacks in client.run(lacks_package).items() if lacks]
    if client.run_on_scheduler(lacks_package):
        lacking.insert(0, "the scheduler")
    if lacking:
        raise OSError(
            f"{', '.join(lacking[:3])} cannot import gr-ncofdmim: install it for the Dask "
            "scheduler and for every worker"
        )
