"""The guard, with the real rigctld and imitation rigs behind it. No radio is used."""

import contextlib
import itertools
import math
import os
import random
import signal
import subprocess
import sys
import time

import pytest
from gnuradio.ncofdmim.keying.guard import MAY_BE_KEYED
from support.flowgraphs import wait_until
from support.paths import ROOT
from support.rigs import FAULTS, Icom, Kenwood
from support.station import Shack

long = pytest.mark.long
RIGS = pytest.mark.parametrize("bench", [Icom, Kenwood], indirect=True)
PROMISED_SECONDS = 2  # from when the rig can be reached, until it is released


class Bench:
    """A rig, its rigctld and a modem."""

    def __init__(self, folder, rig):
        self.shack, self.rig, self.modem = Shack(folder), rig, None
        self.start_rigctld()

    def start_rigctld(self, *arguments):
        self.rigctld = self.shack.start_rigctld(*arguments, rig=self.rig)

    def stop_rigctld(self):
        self.rigctld.kill()
        self.rigctld.wait()

    def start_modem(self, limit=60, linger=300, ptt=()):
        """False if it has refused to start."""
        self.modem = self.shack.start(
            *(sys.executable, ROOT / "tests/support/keying_modem.py", limit, linger, *ptt),
            stdin=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        return self.outcome() == "ready"

    def transmit(self, seconds):
        with contextlib.suppress(BrokenPipeError):
            os.write(self.modem.stdin.fileno(), f"{seconds}\n".encode())

    def key(self, seconds=60):
        self.transmit(seconds)
        wait_until(lambda: self.rig.is_keyed)

    def outcome(self):
        return self.modem.stdout.readline().strip()

    def await_release(self):
        wait_until(lambda: not self.rig.is_keyed, PROMISED_SECONDS)


@pytest.fixture
def bench(tmp_path, request):
    with contextlib.closing(getattr(request, "param", Icom)()) as rig:
        opened = Bench(tmp_path, rig)
        with contextlib.closing(opened.shack):
            yield opened


@pytest.mark.parametrize("bench", [Kenwood], indirect=True)
@pytest.mark.parametrize(
    ("ptt", "options", "keyed_on"),
    [([], [], "mic"), (["data"], ["--vfo"], "data"), pytest.param(["mic"], [], "mic", marks=long)],
)
def test_it_keys_the_input_that_was_asked_for_and_ends_with_the_modem(
    bench, ptt, options, keyed_on
):
    bench.stop_rigctld()
    bench.start_rigctld(*options)
    assert bench.start_modem(ptt=ptt)
    bench.transmit(0.1)
    assert bench.outcome() == "sent"
    assert [name for _, name in bench.rig.changes] == [keyed_on, None]
    bench.modem.stdin.close()
    assert bench.modem.wait(10) == 0 and not bench.shack.guards()


def test_what_a_killed_run_left_keyed_is_released_at_the_start(bench):
    bench.rig.set_ptt("any")
    assert bench.start_modem() and not bench.rig.is_keyed


@pytest.mark.parametrize(
    "how",
    ["SIGKILL", "SIGSTOP", *(pytest.param(each, marks=long) for each in ("SIGQUIT", "SIGSEGV"))],
)
def test_a_modem_that_dies_or_stops_is_released(bench, how):
    bench.start_modem()
    bench.key()
    bench.modem.send_signal(getattr(signal, how))
    bench.await_release()
    if how == "SIGSTOP":
        bench.modem.send_signal(signal.SIGCONT)
        assert "audio stopped" in bench.outcome()
    else:
        wait_until(lambda: not bench.shack.guards(), 5)


@pytest.mark.parametrize("how", ["SIGKILL", pytest.param("SIGTERM", marks=long)])
def test_a_guard_that_is_killed_is_replaced_and_one_that_is_asked_to_go_stays(bench, how):
    bench.start_modem()
    bench.key(1)
    os.kill(*bench.shack.guards(), getattr(signal, how))
    assert ("was killed" if how == "SIGKILL" else "sent") in bench.outcome()
    bench.await_release()
    bench.transmit(0.1)
    assert bench.outcome() == "sent"


def test_the_limit_holds_for_a_modem_that_never_stops(bench):
    bench.start_modem(limit=2)
    bench.key()
    assert "limit of 2 s" in bench.outcome()
    bench.await_release()
    (keyed_at, _), (released_at, _) = bench.rig.changes
    assert 1 < released_at - keyed_at <= 2


@long
@RIGS
@pytest.mark.parametrize("fault", ["deaf", "mute", "refusing", "standby"])
def test_a_rig_that_does_not_confirm_is_not_sent_and_is_released_once_it_can_be(bench, fault):
    bench.start_modem()
    bench.rig.fault = fault
    bench.transmit(0.1)
    assert "check that the rig is on" in bench.outcome()
    time.sleep(3)
    bench.rig.fault = None
    bench.await_release()
    bench.transmit(0.1)
    assert bench.outcome() == "sent"
    bench.await_release()


@long
@RIGS
def test_a_slow_rig_works(bench):
    bench.start_modem()
    bench.rig.fault = "late"
    bench.transmit(2)
    assert bench.outcome() == "sent" and not bench.rig.is_keyed


@long
@RIGS
def test_a_rig_that_unkeys_by_itself_has_not_sent(bench):
    bench.start_modem()
    bench.key(10)
    time.sleep(1)
    bench.rig.set_ptt(None)  # as its own time-out timer does
    assert "not transmitting" in bench.outcome()


@long
@RIGS
@pytest.mark.parametrize("fault", ["deaf", "refusing", "no rigctld"])
def test_the_guard_outlives_the_modem_until_the_rig_confirms(bench, fault):
    bench.start_modem()
    bench.key(0.8)
    if fault == "no rigctld":
        bench.stop_rigctld()
    else:
        bench.rig.fault = fault
    bench.modem.stdin.close()
    assert bench.modem.wait(30) == 1 and MAY_BE_KEYED in bench.modem.stdout.read()
    assert bench.rig.is_keyed and bench.shack.guards()
    bench.rig.fault = None
    if fault == "no rigctld":
        bench.start_rigctld()
    bench.await_release()
    wait_until(lambda: not bench.shack.guards(), 10)


def test_the_guard_gives_up_at_its_bound(bench):
    bench.start_modem(linger=1)
    bench.key()
    bench.stop_rigctld()
    bench.modem.kill()
    time.sleep(0.5)
    assert bench.shack.guards()
    wait_until(lambda: not bench.shack.guards(), 5)


class History:
    """When the rig could be reached, and when a modem that was alive and running wanted it."""

    def __init__(self):
        self.reachable, self.running = [[time.monotonic(), math.inf]], [[0, math.inf]]

    @staticmethod
    def note(spans, is_so):
        if is_so and spans[-1][1] < math.inf:
            spans.append([time.monotonic(), math.inf])
        elif not is_so:
            spans[-1][1] = min(spans[-1][1], time.monotonic())


def run_faults(bench, rng, limit, steps):
    """Random faults and signals, most of them while the rig is keyed."""
    history, has_rigctld, is_stopped = History(), True, False
    bench.start_modem(limit)
    for _ in range(steps):
        step = rng.choice(["fault", "fault", "mend", "mend", "rigctld", "stop", "kill", "guard"])
        if bench.modem.poll() is not None and has_rigctld and not bench.rig.fault:
            is_stopped = False
            history.note(history.running, True)
            bench.start_modem(limit)
        bench.transmit(rng.choice([0.1, 1, 60]))
        time.sleep(rng.uniform(0, 2))
        if step == "fault":
            bench.rig.fault = rng.choice(FAULTS)
        elif step == "mend" and not has_rigctld:
            bench.rig.fault = None
            bench.start_rigctld()
            has_rigctld = True
        elif step == "mend":
            bench.rig.fault = None
        elif step == "rigctld" and has_rigctld:
            bench.stop_rigctld()
            has_rigctld = False
        elif step == "stop":
            is_stopped = not is_stopped
            bench.modem.send_signal(signal.SIGSTOP if is_stopped else signal.SIGCONT)
        elif step == "kill":
            bench.modem.kill()
            bench.modem.wait()
        elif step == "guard" and bench.modem.poll() is None and not is_stopped:
            for guard in bench.shack.guards():
                os.kill(guard, signal.SIGKILL)
            time.sleep(0.3)  # Nothing could release a rig if both died at once.
        history.note(history.reachable, has_rigctld and bench.rig.fault in (None, "late"))
        history.note(history.running, bench.modem.poll() is None and not is_stopped)
    bench.modem.kill()
    history.note(history.running, False)
    bench.rig.fault = None
    if not has_rigctld:
        bench.start_rigctld()
    history.note(history.reachable, True)
    time.sleep(PROMISED_SECONDS + 1)
    return history


@long
@RIGS
@pytest.mark.parametrize("seed", range(int(os.environ.get("NCOFDMIM_KEYING_SEEDS", "3"))))
def test_after_any_faults_it_is_released_in_2_s_and_never_keyed_past_the_limit(bench, seed):
    limit = 3
    history = run_faults(bench, random.Random(f"{seed} {bench.rig.model}"), limit, steps=14)
    times = [at for at, _ in bench.rig.changes]
    assert times and not bench.rig.is_keyed
    keyings = zip(times[::2], times[1::2], strict=True)
    for (keyed_at, released_at), (since, until) in itertools.product(keyings, history.reachable):
        if since > released_at or until < keyed_at:
            continue
        # While it could be reached, this keying lasted until:
        end = min(released_at, until)
        grace = since + PROMISED_SECONDS if since > keyed_at else 0
        assert end <= max(keyed_at + limit, grace), "past the limit"
        stops = [stop for start, stop in history.running if start < end]
        assert end <= max(stops[-1], since, keyed_at) + PROMISED_SECONDS, "without a modem"
