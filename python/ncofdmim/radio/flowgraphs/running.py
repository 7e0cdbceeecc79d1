"""Running a flowgraph from a command."""

import threading
import time
from collections.abc import Callable

from gnuradio import gr

from ...blocks.support.base import Block
from .callbacks import pdu_callback

POLL_SECONDS = 0.01


def run(flowgraph: gr.top_block, *ours: Block, tick: Callable[[], object]) -> None:
    """Run until the flowgraph ends or `tick`, called now and then, returns True.

    The flowgraph is always stopped, and an error in one of `ours` is raised here.
    """
    ended = threading.Event()

    def wait() -> None:
        # top_block.wait() takes Ctrl-C for itself, and the commands need to see it.
        gr.top_block_wait_unlocked(flowgraph._impl)
        ended.set()

    flowgraph.start()
    threading.Thread(target=wait, daemon=True).start()
    try:
        while True:
            next_tick = time.monotonic() + POLL_SECONDS
            if tick() is True or any(block.error for block in ours):
                break
            if ended.wait(max(next_tick - time.monotonic(), 0)):
                break
    finally:
        flowgraph.stop()
        ended.wait()
        for block in ours:
            if isinstance(block, pdu_callback):
                block.drain()
    for block in ours:
        if block.error:
            raise block.error
