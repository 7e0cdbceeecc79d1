"""The wheel's dependencies, for scikit-build-core.

GNU Radio's bindings break under another NumPy, and pip replaces NumPy whenever the newest SciPy
or Matplotlib asks for it. Where pip is about to add those beside GNU Radio, NumPy is held.
"""

import os
import subprocess
import sys
from collections.abc import Mapping
from typing import Any

_PROBE = """
import importlib.util, numpy, gnuradio.gr
if not all(map(importlib.util.find_spec, ("scipy", "matplotlib"))):
    print(numpy.__version__)
"""


def dynamic_metadata(field: str, settings: Mapping[str, Any], *_: object) -> list[str]:
    # Through these two, pip hides the target environment from a build.
    hidden = ("PYTHONPATH", "PYTHONNOUSERSITE")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    probe = subprocess.run(
        [sys.executable, "-c", _PROBE], env=environment, capture_output=True, text=True
    )
    return [*settings["always"], *(f"numpy=={version}" for version in probe.stdout.split())]
