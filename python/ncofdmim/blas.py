"""Keeps NumPy's matrix products on the calling thread.

OpenBLAS shares all but the smallest products among one thread for each core, and each of those then
spins for a tenth of a second. A receiver that makes a small product every few milliseconds would
keep every core busy, and be no faster for it.
"""

import contextlib
import importlib.util
import threading
import warnings
from collections.abc import Iterator

import numpy  # noqa: F401 (It loads the BLAS that is looked for below.)

# The search holds the dynamic loader's lock, and could deadlock with another thread's import. So it
# is done now, and not in a running flowgraph.
_libraries = None
if importlib.util.find_spec("threadpoolctl"):
    _libraries = importlib.import_module("threadpoolctl").ThreadpoolController()

_MISSING = "Without threadpoolctl, listening may keep every core busy. Run `ncofdmim doctor`."

# The limit holds for the whole process, so the first thread in sets it and the last out lifts it.
_lock = threading.Lock()
_users = 0
_limit = contextlib.ExitStack()


@contextlib.contextmanager
def without_blas_threads() -> Iterator[None]:
    """A context or a decorator. Afterwards, the user's own products have their threads again."""
    global _users
    with _lock:
        if _libraries is None:
            warnings.warn(_MISSING, stacklevel=1)
        elif not _users:
            _limit.enter_context(_libraries.limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
