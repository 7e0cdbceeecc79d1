"""A second core, for a receiver that has fallen behind. Its kernels release the GIL."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_First = TypeVar("_First")
_Second = TypeVar("_Second")


def both(
    first: Callable[[], _First], second: Callable[[], _Second], at_once: bool
) -> tuple[_First, _Second]:
    """The results of two jobs that change nothing that the other reads."""
    if not at_once:
        return first(), second()
    with ThreadPoolExecutor(1) as pool:  # No thread outlives the call, so a process may fork.
        later = pool.submit(second)
        return first(), later.result()
