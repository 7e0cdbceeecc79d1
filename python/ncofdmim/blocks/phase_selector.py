"""Phases for a low peak."""

from typing import Any

from ..arrays import AnyArray
from ..config import Config
from ..phases.registry import Method, NotFinite, finite_rows
from .support.buffers import symbols_in_buffer, vector_type
from .support.selecting import Selecting
from .support.stream import StreamBlock


class phase_selector(Selecting, StreamBlock):
    """Vectors in, the same magnitudes with chosen phases out.

    The method and options are those of `select_phases`. A symbol that is not finite passes
    unchanged, with a warning.
    """

    _FED_BY = (("index_mapper",),)

    def __init__(self, config: Config, method: Method = "heuristic", **options: Any) -> None:
        vectors = [vector_type(config)]
        super().__init__(vectors, vectors, symbols_in_buffer(config))
        self._config = config
        self._start_selecting(config, method, options)

    def _batch_size(self, available: int) -> int:
        # A flowgraph cannot stop in the middle of a call.
        return min(available, 16) if self._selector.is_slow else available

    def _take(self, inputs: list[AnyArray]) -> None:
        try:
            shaped = self._selector(inputs[0])
        except NotFinite:
            self._warn("not finite", "a symbol with NaN or infinity was passed on unchanged")
            shaped, finite = inputs[0].copy(), finite_rows(inputs[0])
            shaped[finite] = self._selector(shaped[finite])
        self._outbox.add(shaped)
