"""Running a flowgraph from a command."""

import contextlib
import threading
from collections.abc import Callable, Iterator

from gnuradio import gr

from ..blocks.base import Block

POLL_SECONDS = 0.02


@contextlib.contextmanager
def running(flowgraph: gr.top_block, *ours: Block) -> Iterator[threading.Event]:
    """Start, and always stop. Yields an event that is set once the flowgraph has ended.

    An error that ended one of `ours` is raised here.
    """
    ended = threading.Event()

    def wait() -> None:
        # top_block.wait() takes Ctrl-C for itself, and the commands need to see it.
        gr.top_block_wait_unlocked(flowgraph._impl)
        ended.set()

    flowgraph.start()
    waiter = threading.Thread(target=wait, daemon=True)
    waiter.start()
    try:
        yield ended
    finally:
        flowgraph.stop()
        waiter.join()
    for block in ours:
        if block.error:
            raise block.error


def run_to_end(flowgraph: gr.top_block, *ours: Block, tick: Callable[[], object]) -> None:
    """Run a finite flowgraph, calling `tick` now and then."""
    with running(flowgraph, *ours) as ended:
        while not ended.wait(POLL_SECONDS):
            tick()
