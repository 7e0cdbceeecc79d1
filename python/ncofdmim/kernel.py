"""Chooses between a NumPy function and its compiled twin."""

import contextlib
import functools
import importlib
import os
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from .checks import checked_choice

_Function = TypeVar("_Function", bound=Callable[..., Any])

try:
    _compiled = importlib.import_module("._kernels", __package__).supported_levels()
    load_error = None
except ImportError as error:
    _compiled = {}
    load_error = str(error)

_fastest: str = next(reversed(_compiled), "numpy")
_forced = os.environ.get("NCOFDMIM_KERNEL")


def levels() -> list[str]:
    """What can run here, slowest first: "numpy", then the instruction sets."""
    return ["numpy", *_compiled]


def level() -> str:
    """The level in use: the fastest, unless NCOFDMIM_KERNEL or `use` names another."""
    return checked_choice("NCOFDMIM_KERNEL", _forced, levels()) if _forced else _fastest


@contextlib.contextmanager
def use(name: str) -> Iterator[None]:
    """Run every kernel of this process at the named level, for tests and benchmarks."""
    global _forced
    previous, _forced = _forced, checked_choice("kernel level", name, levels())
    try:
        yield
    finally:
        _forced = previous


@functools.cache
def _warn_once() -> None:
    warnings.warn(
        f"the ncofdmim C++ kernel is not built ({load_error}), so the much slower NumPy code "
        "runs instead; `ncofdmim doctor` says how to fix that",
        stacklevel=3,
    )


def accelerated(twin: _Function) -> _Function:
    """Run the kernel that has this function's name, or the function itself without one."""

    @functools.wraps(twin)
    def dispatch(*arguments: Any) -> Any:
        name = level()
        if name != "numpy":
            return getattr(_compiled[name], twin.__name__)(*arguments)
        if not _forced:
            _warn_once()
        return twin(*arguments)

    return cast(_Function, dispatch)
