"""Running a flowgraph from a command, which must end whatever a block or a driver does."""

import threading
import time
from collections.abc import Callable

from gnuradio import gr

from .. import threads
from ..blocks.support.base import Block
from ..system.native_log import native_log

POLL_SECONDS = 0.1
_START_SECONDS = 30  # A Lime calibrates itself meanwhile.
_STOP_SECONDS = 3  # UHD waits for up to 1 s in each of two calls.
_STOP_SECONDS_AFTER_FAILURE = 0.5  # The thread that failed may never end.


class StartError(OSError):
    """The flowgraph never ran."""


class _Runner(threading.Thread):
    """Starts a flowgraph and waits for it. Either call hangs if a C++ block throws.

    Wait for `has_ended`, and not with `join`: after Ctrl-C in that, Python takes it for ended.
    """

    def __init__(self, flowgraph: gr.top_block) -> None:
        super().__init__(daemon=True)
        self.flowgraph = flowgraph
        self.has_started, self.has_ended = threading.Event(), threading.Event()
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self.flowgraph.start()
            self.has_started.set()
            # top_block.wait() takes Ctrl-C for itself, and the commands need to see it.
            gr.top_block_wait_unlocked(self.flowgraph._impl)
        except Exception as error:
            self.error = error
        self.has_ended.set()
        if self.flowgraph in threads.abandoned and not native_log().failure:
            threads.abandoned.remove(self.flowgraph)  # Its driver has let go after all.


def run(
    flowgraph: gr.top_block,
    *ours: Block,
    tick: Callable[[], object],
    started: Callable[[], object] = lambda: None,
    pause: float = POLL_SECONDS,
) -> bool:
    """Run until the flowgraph ends or `tick`, called every `pause` seconds, returns True, as this
    then does too.

    `started` is called once its threads are there. The flowgraph is always stopped, or else
    abandoned. An error in one of `ours` is raised here, and one in GNU Radio's own blocks as an
    OSError.
    """
    log, runner, is_finished = native_log(), _Runner(flowgraph), False
    runner.start()
    try:
        _await_start(runner)
        started()
        while not log.failure:
            next_tick = time.monotonic() + pause
            if (is_finished := tick() is True) or any(block.error for block in ours):
                break
            if runner.has_ended.wait(max(next_tick - time.monotonic(), 0)):
                break
    finally:
        _stop(runner)
    for block in ours:
        if block.error:
            raise block.error
    if log.failure:
        raise OSError(f"the flowgraph failed: {log.failure}")
    return is_finished


def _await_start(runner: _Runner) -> None:
    log, deadline = native_log(), time.monotonic() + _START_SECONDS
    while not runner.has_started.wait(POLL_SECONDS):
        if runner.error and not isinstance(runner.error, RuntimeError):  # which is GNU Radio's
            raise runner.error
        if (failure := runner.error or log.failure) or time.monotonic() > deadline:
            reason = failure or f"a driver has not answered for {_START_SECONDS} s"
            raise StartError(f"the flowgraph did not start: {reason}")


def _stop(runner: _Runner) -> None:
    log, is_clean = native_log(), False
    try:
        if runner.has_started.is_set():  # Otherwise stop() would wait for start().
            runner.flowgraph.stop()
            runner.has_ended.wait(_STOP_SECONDS_AFTER_FAILURE if log.failure else _STOP_SECONDS)
        log.catch_up()
        is_clean = runner.has_ended.is_set() and not log.failure
    finally:
        if not is_clean:
            threads.abandoned.append(runner.flowgraph)
