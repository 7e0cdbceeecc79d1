"""What every Python block of ours needs in order to be safe in GNU Radio."""

import collections
import logging
import mmap
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from ...arrays import AnyArray
from ...checks import InputError
from ...config import Config
from .ownership import flowgraph_members, hand_to_connector

WORK_DONE = -1


class Block(gr.basic_block):
    """A block that outlives its last Python reference, and ends cleanly on an error.

    Subclasses write `_work`, and `_reset` if they hold anything between calls.

    Attributes:
        error: the exception that ended this block, or None.
    """

    # Each group names the blocks that may feed this one, directly or over the air.
    _FED_BY: tuple[tuple[str, ...], ...] = ()
    _config: Config

    def __init__(self, in_sig: Any, out_sig: Any) -> None:
        super().__init__(type(self).__name__, in_sig, out_sig)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.error: Exception | None = None
        self._log = logging.getLogger(f"ncofdmim.{type(self).__name__}")
        self._skipped: collections.Counter[str] = collections.Counter()  # messages, by port
        self._occurrences: dict[str, int] = {}
        # What connect() gets: this block, or a hierarchical one that puts helpers beside it.
        self._connected_as: Any = self.gateway
        self._run_detail: Any = None
        self._input_buffer_items = 0

    def to_basic_block(self) -> Any:
        hand_to_connector(self)
        return self._connected_as.to_basic_block()

    def attempt(self, setter: str, /, *values: Any, **named: Any) -> None:
        """Call a setter by its name, and log its refusal instead of raising it.

        GRC's callbacks use this, because an exception in a slider's callback aborts the program.
        """
        try:
            getattr(self, setter)(*values, **named)
        except InputError as error:
            self._warn_of_refusal(error)

    def start(self) -> bool:
        try:
            if self._input_buffer_items:
                self.set_relative_rate(1, 1)
            # unlock() calls start() too, but only a new run brings a new detail.
            if (detail := self.detail()) is not self._run_detail:
                self._run_detail, self.error = detail, None
                self._keep_output_large()
                self._warn_of_other_config()
                self._reset()
            self._resume()
        except Exception as error:  # Let out, it would hang the flowgraph's start().
            self._fail(error)
        return True

    def stop(self) -> bool:
        try:
            if self._input_buffer_items:
                self._enlarge_input(self._input_buffer_items)
            if self.detail().done():  # lock() and the flowgraph's stop() also come here
                self._finish()
        except Exception as error:  # Let out, it would abort the process.
            self._fail(error)
        return True

    def general_work(self, input_items: list[AnyArray], output_items: list[AnyArray]) -> int:
        try:
            return self._work(input_items, output_items)
        except Exception as error:  # Let out, it would kill the thread and hang wait().
            self._fail(error)
            return WORK_DONE

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        raise NotImplementedError

    def _reset(self) -> None:
        """A new run begins: forget what was held from the last one."""

    def _resume(self) -> None:
        """A run begins, or goes on after unlock(). GNU Radio's buffers are empty."""

    def _finish(self) -> None:
        """The block has ended by itself, and its stream outputs are closed."""

    def _take_messages(self, port: Any, handler: Callable[[Any], object]) -> Callable[[Any], None]:
        """Register an input port. A message for which `handler` raises is skipped and counted."""

        def guarded(message: Any) -> None:
            try:
                handler(message)
            except Exception as error:  # Let out, it would silence the block.
                self._skipped[str(port)] += 1
                self._warn(f"{port} {str(error)[:12]}", f"skipped a message: {error}")

        guarded.__name__ = f"_on_{port}"  # GNU Radio looks a handler up by its name.
        setattr(self, guarded.__name__, guarded)
        self.message_port_register_in(port)
        self.set_msg_handler(port, guarded)
        return guarded

    def _enlarge_input(self, items: int) -> None:
        """A block that claims to decimate gets a larger input buffer, and so fewer calls.

        Buffers are made before start(), which drops the claim: it would hold samples back.
        """
        self._input_buffer_items = items
        self.set_relative_rate(1, items // 2)

    def _enlarge_output(self, items: int) -> None:
        # Port by port, because the call for all ports prints a line.
        for port in range(self.output_signature().max_streams()):
            self.set_min_output_buffer(port, items)

    def _limit_output(self, items: int) -> None:
        """Rounded up to whole pages, as GNU Radio would do with a warning."""
        page = mmap.PAGESIZE // self.output_signature().sizeof_stream_item(0)
        self.set_max_output_buffer(0, -(-items // page) * page)

    def _keep_output_large(self) -> None:
        """3.10.5 notes a buffer's size as its maximum, and next time ignores our minimum."""
        for port in range(self._run_detail.noutputs()):
            if self.max_output_buffer(port) >= self.min_output_buffer(port) > 0:  # so not a user's
                self.set_max_output_buffer(port, -1)

    def _warn_of_other_config(self) -> None:
        """Equal vector lengths hide a wrong Config, and then half of the bits are wrong."""
        for names in self._FED_BY:
            feeders = [each for each in flowgraph_members(self) if type(each).__name__ in names]
            if feeders and all(feeder._config != self._config for feeder in feeders):
                self._warn(
                    f"config of {names[0]}",
                    f"its Config differs from that of this flowgraph's {feeders[0].name()}: "
                    f"{self._config!r} against {feeders[0]._config!r}. Give both the same one",
                )

    def _fail(self, error: Exception) -> None:
        self.error = error
        self._log.error("%s stops: %s", type(self).__name__, error)

    def _warn_of_refusal(self, error: InputError) -> None:
        self._warn("setting", f"keeps its old setting: {error}")

    def _warn(self, kind: str, message: str) -> None:
        """Log the 1st, 10th, 100th... fault of a kind, so that a flood cannot fill the log."""
        count = self._occurrences[kind] = self._occurrences.get(kind, 0) + 1
        if str(count).rstrip("0") == "1":
            repeats = f" ({count} times so far)" if count > 1 else ""
            self._log.warning("%s: %s%s", type(self).__name__, message, repeats)
