"""PAPR of each symbol, and its running CCDF."""

import numpy as np
from gnuradio import gr

from ..arrays import AnyArray, Floats
from ..checks import checked_int
from ..config import Config
from ..waveform.papr import checked_oversampling, papr_db
from .support.buffers import symbols_in_buffer, vector_type
from .support.stream import StreamBlock

THRESHOLDS_DB = np.arange(128) / 8


class papr_meter(StreamBlock):
    """Vectors in; the PAPR of each in dB out, NaN for one that is all zero or not finite.

    The optional second output has 128 floats for each symbol: the share of the last `window`
    symbols whose PAPR exceeds 0, 1/8, ... 15.875 dB.
    """

    _FED_BY = (("index_mapper",),)

    def __init__(self, config: Config, oversampling: int = 4, window: int = 10_000) -> None:
        outputs = gr.py_io_signature(1, 2, [np.float32, (np.float32, THRESHOLDS_DB.shape)])
        super().__init__([vector_type(config)], outputs, symbols_in_buffer(config))
        self._config = config
        self._recent: Floats = np.empty(0, np.float32)
        self.set_oversampling(oversampling)
        self.set_window(window)

    def set_oversampling(self, oversampling: int) -> None:
        self._oversampling = checked_oversampling(oversampling)

    def set_window(self, window: int) -> None:
        self._window = checked_int("window", window, 1, 1_000_000)

    def _take(self, inputs: list[AnyArray]) -> None:
        ratios = papr_db(self._config, inputs[0], self._oversampling)
        ccdf = [self._running_ccdf(ratios)] if self.detail().noutputs() > 1 else []
        self._outbox.add(ratios, *ccdf)

    def _reset(self) -> None:
        super()._reset()
        self._recent = self._recent[:0]

    def _running_ccdf(self, ratios: Floats) -> Floats:
        window = self._window
        before = self._recent[-window:]
        joined = np.concatenate((before, ratios))
        self._recent = joined[-window:]
        # The extra threshold counts the symbols that have a PAPR at all.
        limits = np.append(THRESHOLDS_DB, -np.inf)
        known = np.sort(before[~np.isnan(before)])
        changes = (ratios[:, None] > limits).astype(np.int32)
        leaving = joined[:-window]
        changes[len(ratios) - len(leaving) :] -= leaving[:, None] > limits
        counts = known.size - np.searchsorted(known, limits, "right") + changes.cumsum(axis=0)
        return np.asarray(counts[:, :-1] / np.maximum(counts[:, -1:], 1), np.float32)
