"""A transmitter must not stay keyed, whatever its switch does."""

import pytest
from gnuradio.ncofdmim.radio.devices.keying import Keyer
from support.flowgraphs import wait_until


class Switch:
    """It acts and then fails, as a rig does whose answer is lost, for the next `failures` calls."""

    def __init__(self):
        self.is_keyed, self.failures = True, 0

    def _set(self, is_keyed):
        self.is_keyed, self.failures = is_keyed, self.failures - 1
        if self.failures >= 0:
            raise OSError("no answer")

    def key(self):
        self._set(True)

    def release(self):
        self._set(False)


@pytest.fixture
def switch():
    return Switch()


def test_what_a_killed_run_left_keyed_is_released(switch):
    Keyer(switch, limit=10)
    assert not switch.is_keyed


def test_the_timer_releases_by_itself_and_for_good(switch):
    keyer = Keyer(switch, limit=0.05)
    keyer.key()
    wait_until(lambda: keyer.failure)
    assert not switch.is_keyed and "released after 0.05 s" in str(keyer.failure)
    with pytest.raises(OSError, match="shut down"):
        keyer.key()
    assert not switch.is_keyed


def test_a_keying_whose_answer_is_lost_is_undone(switch):
    keyer, switch.failures = Keyer(switch, limit=10), 1
    with pytest.raises(OSError, match="no answer"):
        keyer.key()
    assert not switch.is_keyed and keyer.keyed_at is None


def test_a_release_is_tried_again_and_its_failure_is_told(switch):
    keyer = Keyer(switch, limit=10)
    keyer.key()
    switch.failures = 3
    with pytest.raises(OSError, match="MAY STILL BE TRANSMITTING"):
        keyer.release()
    assert keyer.keyed_at is not None
    keyer.close()
    assert keyer.keyed_at is None
