"""Phases for a low peak."""

from typing import Any

from ..arrays import AnyArray
from ..config import Config, checked_config
from ..phases.registry import Method, NotFinite, finite_rows
from .selecting import Selecting
from .stream import StreamBlock, symbols_in_buffer, vector_type


class phase_selector(Selecting, StreamBlock):
    """Vectors in, the same magnitudes with chosen phases out.

    The method and options are those of `select_phases`. A symbol that is not finite passes
    unchanged, with a warning.
    """

    def __init__(self, config: Config, method: Method = "heuristic", **options: Any) -> None:
        vectors = [vector_type(checked_config(config))]
        super().__init__(vectors, vectors, symbols_in_buffer(config))
        self._start_selecting(config, method, options)

    def _batch_size(self, available: int) -> int:
        # A flowgraph cannot stop in the middle of a call.
        return min(available, 16) if self._selector.is_slow else available

    def _convert(self, inputs: list[AnyArray]) -> list[AnyArray]:
        try:
            return [self._selector(inputs[0])]
        except NotFinite:
            self._warn("not finite", "a symbol with NaN or infinity passes unchanged")
        shaped, finite = inputs[0].copy(), finite_rows(inputs[0])
        shaped[finite] = self._selector(shaped[finite])
        return [shaped]
