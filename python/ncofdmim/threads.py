"""Runs jobs on several cores. The kernels release the GIL.

`concurrent.futures` would do, but it refuses all work once the main thread has ended, and a user's
own thread may outlive that.
"""

import contextlib
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_Second = TypeVar("_Second")

# Whatever is stuck in a driver. Freeing it would hang, so the process must end without that.
abandoned: list[object] = []


def run_all(jobs: Sequence[Callable[[], _Result]], *, threads: int) -> list[_Result]:
    """The results of independent jobs, on up to so many threads, of which the caller's is one.

    After an exception or Ctrl-C, no further job is begun. No thread outlives the call, so a process
    may fork.
    """
    waiting = list(enumerate(jobs))[::-1]
    results: dict[int, _Result] = {}
    errors: list[BaseException] = []

    def work() -> None:
        while not errors:
            try:
                index, job = waiting.pop()
            except IndexError:
                return
            try:
                results[index] = job()
            except BaseException as error:
                errors.append(error)

    helpers = []
    try:
        # If no thread can be started, as while Python 3.12 shuts down, the caller does it all.
        with contextlib.suppress(RuntimeError):
            for _ in range(min(threads, len(jobs)) - 1):
                helper = threading.Thread(target=work)
                helper.start()
                helpers.append(helper)
        work()
    finally:
        waiting.clear()
        for helper in helpers:
            helper.join()
    if errors:
        raise errors[0]
    return [results[index] for index in range(len(jobs))]


def both(
    first: Callable[[], _Result], second: Callable[[], _Second], *, at_once: bool
) -> tuple[_Result, _Second]:
    """The results of two jobs that change nothing that the other reads."""
    if not at_once:
        return first(), second()
    jobs: list[Callable[[], Any]] = [first, second]
    one, other = run_all(jobs, threads=2)
    return one, other
