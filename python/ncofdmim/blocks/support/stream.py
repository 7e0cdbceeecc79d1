"""A stream block whose output does not depend on how the scheduler cuts the input."""

from typing import Any

from ...arrays import AnyArray
from .base import WORK_DONE, Block
from .outbox import Outbox


class StreamBlock(Block):
    """Consumes whatever comes, and keeps the output that does not fit yet."""

    def __init__(self, in_sig: Any, out_sig: Any, buffer_items: int) -> None:
        super().__init__(in_sig, out_sig)
        self._enlarge_output(buffer_items)
        self._outbox = Outbox()

    def _take(self, inputs: list[AnyArray]) -> None:
        """Put the output for equally long views of the inputs into `_outbox`."""
        raise NotImplementedError

    def _batch_size(self, available: int) -> int:
        return available

    def _tag_place(self, index: int) -> int | None:
        """Where in `_take`'s output a tag on its input item `index` belongs, if anywhere."""
        return index

    def _idle(self, inputs: list[AnyArray]) -> None:
        """Called when an input and the outbox are empty."""

    def _reset(self) -> None:
        self._outbox.clear()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._outbox or self.error else 1] * ninputs

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        if not self._outbox:
            if self.error:
                return WORK_DONE
            if count := self._batch_size(min(map(len, inputs))):
                self._move_tags(count, len(inputs), len(outputs))
                self._take([items[:count] for items in inputs])
                self.consume_each(count)
            else:
                self._idle(inputs)
        return self._outbox.write(self, outputs)

    def _move_tags(self, count: int, input_ports: int, output_ports: int) -> None:
        """A tag that several antennas carry on the same item comes out once."""
        moved: set[tuple[int, str, str]] = set()
        for port in range(input_ports):
            from_earlier_ports = moved.copy()
            for tag in self.get_tags_in_window(port, 0, count):
                index = tag.offset - self.nitems_read(port)
                if (place := self._tag_place(index)) is None:
                    continue
                if input_ports > 1:
                    moved.add(identity := (index, str(tag.key), str(tag.value)))
                    if identity in from_earlier_ports:
                        continue
                offset = self.nitems_written(0) + place
                for output in range(output_ports):
                    self.add_item_tag(output, offset, tag.key, tag.value, tag.srcid)
