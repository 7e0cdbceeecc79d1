"""Checks the installation, and measures this machine's speed."""

import importlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import __version__, installation, kernel
from .study.speed import sustained_rates
from .system.alsa import sound_devices

_SYSTEM_VENV = "/usr/bin/python3 -m venv --system-site-packages"


class Finding(NamedTuple):
    """`mend`, a released key of --json, is the fix if there is one. A fault fails the command."""

    found: str
    mend: str = ""
    fault: bool = False


def check_installation() -> dict[str, Finding]:
    return {
        "ncofdmim": Finding(f"{__version__} in {installation.PACKAGE}"),
        "Python": Finding(f"{platform.python_version()} at {sys.executable}"),
        "GNU Radio": _gnuradio(),
        "NumPy": _library("numpy"),
        "SciPy": _library("scipy"),
        "Matplotlib": _library("matplotlib"),
        "threadpoolctl": _library("threadpoolctl"),
        "zfec": _library("zfec"),
        "kernel": _kernel(),
        "GRC": _companion(),
        "sound devices": _sound_devices(),
        **_speeds(),
    }


def _library(name: str) -> Finding:
    try:
        return Finding(importlib.import_module(name).__version__)
    except ImportError:
        # Not a fault: the link works without those that can be missing here.
        if sys.prefix == sys.base_prefix and Path(sys.prefix) == Path("/usr"):  # pip refuses there
            return Finding("not installed", f"sudo apt install python3-{name}")
        pip = [sys.executable, "-m", "pip", "install", name, f"numpy=={np.__version__}"]
        return Finding("not installed", shlex.join(pip))


def _gnuradio() -> Finding:
    try:
        version = importlib.import_module("gnuradio.gr").version()
    except ImportError as error:
        if "numpy" in str(error).lower() or "_ARRAY_API" in str(error):
            return Finding(str(error), "pip uninstall numpy, so that the system's is used", True)
        return Finding(str(error), f"sudo apt install gnuradio, then use {_SYSTEM_VENV}", True)
    if not version.removeprefix("v").startswith("3.10"):
        return Finding(version, "install GNU Radio 3.10", True)
    return Finding(version)


def _kernel() -> Finding:
    if kernel.load_error:
        mend = "build it for this Python: scripts/setup, or pip install . in the checkout"
        return Finding(f"not built, so NumPy runs instead ({kernel.load_error})", mend, True)
    found = f"{kernel.level()} (of {', '.join(kernel.levels())})"
    return Finding(found, "" if kernel.level() == kernel.levels()[-1] else "unset NCOFDMIM_KERNEL")


def _sound_devices() -> Finding:
    sides = {(True, False): ", plays only", (False, True): ", records only"}
    rows = [
        f"{each.name} ({each.description or 'no description'}{sides.get(each[2:], '')})"
        for each in sound_devices()
    ]
    return Finding("\n".join(rows) or "none")


def _speeds() -> dict[str, Finding]:
    rates = {name: f"{rate / 1e6:.3g}" for name, rate in sustained_rates().items()}
    receiving = rates.pop("received")
    sending = ", ".join(f"{method} {rate}" for method, rate in rates.items())
    return {
        "sending": Finding(f"{sending} MS/s on one core"),
        "receiving": Finding(f"{receiving} MS/s on one core, at 20 dB; plan on a third of that"),
    }


def _companion() -> Finding:
    if not (shutil.which("gnuradio-companion") and shutil.which("grcc")):
        return Finding("gnuradio-companion is not on PATH", "sudo apt install gnuradio", True)
    try:
        blocks = installation.blocks_dir()
    except FileNotFoundError as error:
        return Finding(str(error), "cmake --install build, or pip install .", True)
    if _companion_sees_us(dict(os.environ)):
        return Finding("finds the blocks")
    if _companion_sees_us(installation.companion_environment()):
        exports = shlex.join(
            ["export", f"GRC_BLOCKS_PATH={blocks}", f"PYTHONPATH={installation.SITE}"]
        )
        return Finding(
            "finds the blocks only through `ncofdmim companion`", f"use that, or {exports}"
        )
    mend = f"install the module for GRC's own Python, in a venv made by {_SYSTEM_VENV}"
    return Finding("cannot load the blocks", mend, True)


def _companion_sees_us(environment: dict[str, str]) -> bool:
    """Compile an example with grcc, which has GRC's interpreter and search path."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["grcc", "-o", folder, str(installation.examples_dir() / "hello.grc")]
        return subprocess.run(command, env=environment, capture_output=True).returncode == 0
