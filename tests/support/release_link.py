"""The reliable link of release 1.1.0, as git has it."""

import functools
import importlib
import subprocess
import sys
import types

import pytest

from support.paths import ROOT

_COMMIT = "d00c2b0"
_PACKAGE = "gnuradio.ncofdmim.transfer_1_1_0"
# Each after those that it imports.
_MODULES = ("backlog", "byte_stream", "link_frame", "mode_choice", "session", "reliable")
_MODES = ("fast", "normal", "robust", "far")


def _source(name):
    command = ["git", "-C", ROOT, "show", f"{_COMMIT}:python/ncofdmim/transfer/{name}.py"]
    try:
        return subprocess.run(command, capture_output=True, check=True).stdout
    except (FileNotFoundError, subprocess.CalledProcessError):
        pytest.skip("release 1.1.0 is not in the git history here")


@functools.cache
def released_link():
    """Its class. Only the air times and the checks of arguments come from today's code."""
    sources = {name: _source(name) for name in _MODULES}
    modes = importlib.import_module("gnuradio.ncofdmim.frames.modes")
    sys.modules[_PACKAGE] = types.ModuleType(_PACKAGE)
    for name, source in sources.items():
        module = sys.modules[f"{_PACKAGE}.{name}"] = types.ModuleType(f"{_PACKAGE}.{name}")
        module.__package__ = _PACKAGE
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(modes, "MODES", _MODES)
            exec(compile(source, module.__name__, "exec"), module.__dict__)

    class ReleasedLink(module.ReliableLink):
        def receive(self, payload, snr_db, mode):
            """Its receiver knows no later mode."""
            return super().receive(payload, snr_db, mode) if mode in _MODES else []

    return ReleasedLink
