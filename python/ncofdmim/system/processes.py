"""Starts a helper that must outlive us."""

import os
import subprocess
import sys
from pathlib import Path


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
