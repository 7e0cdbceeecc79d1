"""Starts other processes: workers, a program in our place, or a helper that must outlive us."""

import concurrent.futures as futures
import multiprocessing
import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn

CAN_FORK = sys.platform == "linux"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def forked_workers(count: int) -> futures.Executor:
    """Only if `CAN_FORK`. They leave Ctrl-C to us."""
    return futures.ProcessPoolExecutor(
        count,
        multiprocessing.get_context("fork"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )


def become(program: str, *arguments: str, environment: Mapping[str, str]) -> NoReturn:
    os.execve(program, [program, *arguments], environment)


def start_detached_module(folder: Path, module: str, *arguments: str) -> subprocess.Popen[bytes]:
    """A Python without site packages, with pipes in and out, and beyond our terminal's signals."""
    return subprocess.Popen(
        [sys.executable, "-S", "-m", module, *arguments],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # Whoever reads ours must not wait for the helper.
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(folder)},
        start_new_session=True,
    )
