"""What every Python block of ours needs in order to be safe in GNU Radio."""

import inspect
import logging
from typing import Any

from gnuradio import gr

from ..arrays import AnyArray

WORK_DONE = -1

_unowned_blocks: set["Block"] = set()


class Block(gr.basic_block):
    """A block that outlives its last Python reference, and ends cleanly on an error.

    Attributes:
        error: the exception that ended this block, or None.
    """

    def __init__(self, in_sig: Any, out_sig: Any) -> None:
        super().__init__(type(self).__name__, in_sig, out_sig)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.error: Exception | None = None
        self._log = logging.getLogger(f"ncofdmim.{type(self).__name__}")
        self._occurrences: dict[str, int] = {}

    def to_basic_block(self) -> Any:
        self._stay_alive()
        return super().to_basic_block()

    def _stay_alive(self) -> None:
        """connect() keeps no Python reference, and running a collected block is a segfault.

        The flowgraph that is connecting us gets one, so we are freed with it. A hierarchical
        block may itself be unreferenced, so inside one we stay until the process ends.
        """
        frame = inspect.currentframe()
        while frame and frame.f_globals["__name__"] != gr.hier_block2.__module__:
            frame = frame.f_back
        while frame and "self" not in frame.f_locals:
            frame = frame.f_back
        owner = frame.f_locals["self"] if frame else None
        if isinstance(owner, gr.top_block):
            vars(owner).setdefault("_ncofdmim_blocks", set()).add(self)
        else:
            _unowned_blocks.add(self)

    def _enlarge_output(self, items: int) -> None:
        # Port by port, because the call for all ports prints a line.
        for port in range(self.output_signature().max_streams()):
            self.set_min_output_buffer(port, items)

    def general_work(self, input_items: list[AnyArray], output_items: list[AnyArray]) -> int:
        try:
            return self._work(input_items, output_items)
        except Exception as error:  # Let out, it would kill the thread and hang wait().
            self._fail(error)
            return WORK_DONE

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        raise NotImplementedError

    def _fail(self, error: Exception) -> None:
        self.error = error
        self._log.error("%s stops: %s", type(self).__name__, error)

    def _warn(self, kind: str, message: str) -> None:
        """Log the 1st, 10th, 100th... fault of a kind, so that a flood cannot fill the log."""
        count = self._occurrences[kind] = self._occurrences.get(kind, 0) + 1
        if str(count).rstrip("0") == "1":
            repeats = f" ({count} times so far)" if count > 1 else ""
            self._log.warning("%s: %s%s", type(self).__name__, message, repeats)
