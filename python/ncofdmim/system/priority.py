"""Lets a radio's own threads run first. A Pluto's driver holds only 8 ms of samples."""

import contextlib
import os
from pathlib import Path
from typing import Any

_NAME_LENGTH = 15  # of a Linux thread


def raise_priority(block: Any) -> None:
    """Give a running C++ block's thread real-time priority, if this user may.

    GNU Radio's own call would give it to every thread, and ours compute for long.
    """
    name = f"{block.name()}{block.unique_id()}"[:_NAME_LENGTH]
    for thread in Path("/proc/self/task").glob("*"):
        with contextlib.suppress(OSError):
            if (thread / "comm").read_text().strip() == name:
                os.sched_setscheduler(int(thread.name), os.SCHED_RR, os.sched_param(1))
