import numpy as np
import pytest
from gnuradio.ncofdmim import kernel
from hypothesis import settings

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.register_profile("soak", max_examples=10_000, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def file(tmp_path, rng):
    path = tmp_path / "a [b] é.bin"
    path.write_bytes(rng.bytes(5003))
    return path


@pytest.fixture
def station(tmp_path):
    from support.station import shack  # It needs GNU Radio, and many tests do not.

    with shack(tmp_path) as opened:
        yield opened


@pytest.fixture(params=kernel.levels()[1:])
def compiled(request):
    """Runs the test once on each instruction set that this CPU has."""
    with kernel.use(request.param):
        yield request.param


@pytest.fixture(params=kernel.levels())
def every_level(request):
    with kernel.use(request.param):
        yield request.param
