"""Stream blocks whose output does not depend on how the scheduler cuts the input."""

import time
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..arrays import AnyArray
from ..config import Config
from .base import WORK_DONE, Block

_BATCH_BINS = 1 << 18
_SHORTEST_NAP, _LONGEST_NAP = 1e-4, 1e-2


def vector_type(config: Config) -> Any:
    return (np.complex64, (config.num_carriers,))


def symbols_in_buffer(config: Config) -> int:
    """A call into Python costs about 100 us, so buffers must hold many symbols."""
    return max(8, min(_BATCH_BINS // config.fft_len, 4096))


class StreamBlock(Block):
    """Consumes whatever comes, and keeps the output that does not fit yet."""

    def __init__(self, in_sig: Any, out_sig: Any, buffer_items: int) -> None:
        super().__init__(in_sig, out_sig)
        self._enlarge_output(buffer_items)
        self._pending: list[AnyArray] = []

    def _convert(self, inputs: list[AnyArray]) -> list[AnyArray]:
        """The output of each port, for equally long views of the inputs."""
        raise NotImplementedError

    def _batch_size(self, available: int) -> int:
        return available

    def _place(self, index: int) -> int:
        """Where in the next `_convert`'s output a tag on its input item `index` belongs."""
        return index

    def _idle(self, inputs: list[AnyArray]) -> None:
        """Called when an input is empty and nothing is pending."""

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._pending else 1] * ninputs

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        if not self._pending:
            if self.error:
                return WORK_DONE
            count = self._batch_size(min(map(len, inputs)))
            if not count:
                self._idle(inputs)
                return 0
            self._move_tags(count, len(inputs), len(outputs))
            self._pending = self._convert([items[:count] for items in inputs])
            self.consume_each(count)
        count = min(len(outputs[0]), len(self._pending[0]))
        for output, pending in zip(outputs, self._pending, strict=False):
            output[:count] = pending[:count]
        self._pending = [rest for pending in self._pending if len(rest := pending[count:])]
        return count

    def _move_tags(self, count: int, input_ports: int, output_ports: int) -> None:
        for port in range(input_ports):
            for tag in self.get_tags_in_window(port, 0, count):
                offset = self.nitems_written(0) + self._place(tag.offset - self.nitems_read(port))
                for output in range(output_ports):
                    self.add_item_tag(output, offset, tag.key, tag.value, tag.srcid)


class Regrouper:
    """Cuts a 1-D stream into whole groups, and holds the rest."""

    def __init__(self, size: int, dtype: Any) -> None:
        self.size = size
        self.held: AnyArray = np.empty(0, dtype)

    def push(self, items: AnyArray) -> AnyArray:
        joined = np.concatenate((self.held, items)) if self.held.size else items
        whole = joined.size - joined.size % self.size
        self.held = joined[whole:].copy()
        return joined[:whole]

    def flush(self) -> AnyArray:
        """The last group, padded with zeros."""
        return self.push(np.zeros(-self.held.size % self.size, self.held.dtype))


class PaddingBlock(StreamBlock):
    """A stream block that pads its last partial group when a finite input ends.

    GNU Radio ends a block without telling it, and Python cannot ask a buffer whether its
    writer is done. So a stock null sink reads each input beside us: once that has finished,
    the input has ended. While we hold a partial group we poll, rather than wait and be ended.
    """

    def __init__(self, in_sig: Any, out_sig: Any, buffer_items: int, groups: Regrouper) -> None:
        super().__init__(in_sig, out_sig, buffer_items)
        self._groups = groups
        self._ended: list[int] = []
        self._idle_at, self._nap = 0, _SHORTEST_NAP
        sizes_in = [np.dtype(kind).itemsize for kind in in_sig]
        size_out = np.dtype(out_sig[0]).itemsize
        self._watchers = [blocks.null_sink(size) for size in sizes_in]
        self._assembly = gr.hier_block2(
            type(self).__name__,
            gr.io_signature(len(sizes_in), len(sizes_in), sizes_in[0]),
            gr.io_signature(1, 1, size_out),
        )
        for port, watcher in enumerate(self._watchers):
            self._assembly.connect((self._assembly, port), (self.gateway, port))
            self._assembly.connect((self._assembly, port), watcher)
        self._assembly.connect(self.gateway, self._assembly)

    def _finish(self, group: AnyArray) -> AnyArray:
        """The output for the padded last group."""
        raise NotImplementedError

    def to_basic_block(self) -> Any:
        self._stay_alive()
        return self._assembly.to_basic_block()

    def start(self) -> bool:
        self._ended = []
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._pending or self._groups.held.size else 1] * ninputs

    def _idle(self, inputs: list[AnyArray]) -> None:
        # An end counts only if it was seen before the scheduler counted this call's input.
        if any(not len(inputs[port]) for port in self._ended):
            self._pending = [self._finish(self._groups.flush())]
            return
        self._ended = [port for port, sink in enumerate(self._watchers) if sink.detail().done()]
        position = self.nitems_read(0)
        if position != self._idle_at:
            self._idle_at, self._nap = position, _SHORTEST_NAP
        time.sleep(self._nap)
        self._nap = min(2 * self._nap, _LONGEST_NAP)
