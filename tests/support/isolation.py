"""Runs anything that loads UHD or SoapySDR where it can reach no network."""

import functools
import os
import subprocess
import sys
import tempfile

from gnuradio.ncofdmim import installation

from support.commands import result_of
from support.paths import ROOT
from support.skipping import need

PLUGINS = installation.SITE.parent / "virtual_radio"
# What GRC and Matplotlib cache takes seconds to make.
_CACHE = tempfile.TemporaryDirectory()


@functools.cache
def _namespace():
    for flags in ("-n", "-rn"):
        prefix = ["unshare", flags, "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        try:
            if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
                return prefix
        except FileNotFoundError:
            break
    return None


def isolated(folder, radio=True):
    """Keywords for `commands.ncofdmim` and `run`: an empty network, and `folder` as home."""
    need(_namespace(), "no network namespace can be made here (unshare -n, and ip)")
    if radio:
        need(any(PLUGINS.glob("*.so")), "the virtual radio needs libsoapysdr-dev and uhd-soapysdr")
    environment = installation.companion_environment() | {
        "SOAPY_SDR_PLUGIN_PATH": str(PLUGINS),
        "QT_QPA_PLATFORM": "offscreen",
        "HOME": str(folder),
        "XDG_CACHE_HOME": _CACHE.name,
        "XDG_RUNTIME_DIR": str(folder),
        "GR_CONF_LOG_LOG_FILE": "stderr",
        "PYTHONUSERBASE": os.environ.get("PYTHONUSERBASE", os.path.expanduser("~/.local")),  # noqa: PTH111
    }
    return {"prefix": _namespace(), "env": environment, "cwd": folder}


def run(*command, prefix, **options):
    arguments = [*prefix, *map(str, command)]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=200, **options)


def compile_flowgraphs(folder, *paths):
    """Write their Python into `folder` with grcc, which must give no warning."""
    options = isolated(folder, radio=False)
    options["env"]["HOME"] = _CACHE.name
    compiled = run("grcc", "-o", folder, *paths, **options)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    output = (compiled.stdout + compiled.stderr).replace(str(folder), "").lower()
    # Later releases prefer a Throttle that 3.10.5 lacks, so no one file can please both.
    assert "warning" not in output.replace("warning: the block 'throttle' is deprecated", "")


def scenario(folder, name, *arguments, radio=True, options=None):
    """The result of a function in scenarios.py. `options` replace those of `isolated`."""
    options = options or isolated(folder, radio)
    search_path = [options["env"].get("PYTHONPATH"), str(ROOT / "tests")]
    options["env"]["PYTHONPATH"] = os.pathsep.join(filter(None, search_path))
    return result_of(run(sys.executable, "-m", "support.scenarios", name, *arguments, **options))


def device(**settings):
    return ",".join(["type=soapy", "driver=virtual", *(f"{k}={v}" for k, v in settings.items())])


def like(profile, **settings):
    """The options for a virtual radio that keeps the rules of this real one."""
    pairs = [f"driver=virtual_{profile}", *(f"{k}={v}" for k, v in settings.items())]
    if profile.startswith("b2"):
        return ["--usrp", ",".join(["type=soapy", *pairs])]
    return ["--soapy", ",".join(pairs)]


def report_in(path):
    """The virtual radio's own settings and counts."""
    return {name: float(value) for name, value in map(str.split, path.read_text().splitlines())}


def bursts_in(log):
    """(length, time in ns or -1) of each burst that the virtual device sent."""
    return [tuple(map(int, line.split())) for line in log.read_text().splitlines()]
