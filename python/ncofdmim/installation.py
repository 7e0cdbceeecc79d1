"""Where this copy of the module keeps its files, however it was installed."""

import os
from pathlib import Path

# Not resolved: in a build tree this file is a link into the sources.
PACKAGE = Path(__file__).absolute().parent
SITE = PACKAGE.parent.parent

_A_BLOCK = "grc/blocks/ncofdmim_index_mapper.block.yml"


def share_dir() -> Path:
    """The `share/gnuradio` folder of the prefix that holds this package."""
    for prefix in (SITE, *SITE.parents):
        if (prefix / "share/gnuradio" / _A_BLOCK).is_file():
            return prefix / "share/gnuradio"
    raise FileNotFoundError(f"the GRC files are not installed beside {PACKAGE}: reinstall")


def blocks_dir() -> Path:
    return share_dir() / "grc/blocks"


def examples_dir() -> Path:
    return share_dir() / "examples/ncofdmim"


def companion_environment() -> dict[str, str]:
    """This process's environment, with what GRC needs to find the blocks and the package."""
    environment = dict(os.environ)
    for name, folder in (("GRC_BLOCKS_PATH", blocks_dir()), ("PYTHONPATH", SITE)):
        environment[name] = os.pathsep.join(filter(None, [str(folder), environment.get(name)]))
    return environment
