"""A stream block that holds some input back, and lets it go when a finite input ends."""

import time
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ...arrays import AnyArray
from .base import Block
from .stream import StreamBlock

_LONGEST_NAP = 1e-2


def watched(block: Block, in_sig: Any, out_type: Any) -> tuple[Any, list[Any]]:
    """A hierarchical block around `block`, and in it a sink that is done once each input has ended.

    GNU Radio ends a block without telling it, and Python cannot ask a buffer whether its writer is
    done. So a stock null sink reads each input beside it.
    """
    sizes = [np.dtype(kind).itemsize for kind in in_sig]
    watchers = [blocks.null_sink(size) for size in sizes]
    assembly = gr.hier_block2(
        type(block).__name__,
        gr.io_signature(len(sizes), len(sizes), sizes[0]),
        gr.io_signature(1, 1, np.dtype(out_type).itemsize),
    )
    for port, watcher in enumerate(watchers):
        assembly.connect((assembly, port), (block.gateway, port))
        assembly.connect((assembly, port), watcher)
    assembly.connect(block.gateway, assembly)
    return assembly, watchers


class HoldingBlock(StreamBlock):
    """Calls `_release` when an input has ended while `_is_holding`.

    While it holds something it polls, rather than wait and be ended.
    """

    _SHORTEST_NAP = 1e-4

    def __init__(self, in_sig: Any, out_sig: Any, buffer_items: int) -> None:
        super().__init__(in_sig, out_sig, buffer_items)
        self._ended_ports: list[int] = []
        self._idle_at, self._nap = 0, self._SHORTEST_NAP
        self._connected_as, self._watchers = watched(self, in_sig, out_sig[0])

    def _is_holding(self) -> bool:
        raise NotImplementedError

    def _release(self) -> None:
        """Put the output for what is held into `_outbox`."""
        raise NotImplementedError

    def _resume(self) -> None:
        self._ended_ports = []

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0] * ninputs if self._is_holding() else super().forecast(noutput_items, ninputs)

    def _idle(self, inputs: list[AnyArray]) -> None:
        # An end counts only if it was seen before the scheduler counted this call's input.
        if any(not len(inputs[port]) for port in self._ended_ports):
            self._release()
            return
        self._ended_ports = [n for n, sink in enumerate(self._watchers) if sink.detail().done()]
        position = self.nitems_read(0)
        if position != self._idle_at:
            self._idle_at, self._nap = position, self._SHORTEST_NAP
        time.sleep(self._nap)
        self._nap = min(2 * self._nap, _LONGEST_NAP)
