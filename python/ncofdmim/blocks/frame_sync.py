"""A radio's samples to aligned OFDM symbols."""

from collections.abc import Iterable

import numpy as np
import pmt

from ..arrays import AnyArray
from ..config import Config
from ..frames.placement import Placement
from ..link.symbol_synchroniser import SymbolFrame, SymbolSynchroniser
from ..spec import ModemSpec
from .support.buffers import BUFFER_SAMPLES
from .support.clock import SampleClock
from .support.holding import HoldingBlock
from .support.pdus import arrival_fields
from .support.retuning import Retuning

_FRAME, _MISSED = pmt.intern("frame"), pmt.intern("missed")


class frame_sync(Retuning, HoldingBlock):
    """Samples of any level in; the symbols that `frame_builder` was given out, aligned and tuned.

    A frame's first sample has the tags `frame` (its number), `snr_db`, `cfo` and `offset`, as
    for a `Packet`. Missed frames become zeros, up to 2^24 samples in a row, so that bits keep
    their place. The tag `missed` counts them.

    Args:
        sample_rate, link_rate, freq_offset, swap_iq: as for `Receiver`. Their setters work while
            running.
    """

    _FED_BY = (("frame_builder",),)
    # A frame is open nearly all the time, and a radio's samples come milliseconds apart.
    _SHORTEST_NAP = 1e-3

    def __init__(
        self,
        config: Config,
        sample_rate: float | None = None,
        *,
        link_rate: float | None = None,
        freq_offset: float = 0.0,
        swap_iq: bool = False,
    ) -> None:
        modem = ModemSpec(config, sample_rate, link_rate, freq_offset, swap_iq)
        self._synchroniser = SymbolSynchroniser(config, modem.placement())
        super().__init__([np.complex64], [np.complex64], 2 * BUFFER_SAMPLES)
        self._config = config
        self._start_retuning(modem)
        self._clock = SampleClock(sample_rate)
        self._samples = 0
        self._snr_db = self._cfo = 0.0
        self._enlarge_input(4 * BUFFER_SAMPLES)  # Each call has many steps, so batches pay.

    def stats(self) -> dict[str, float]:
        """Counts of `frames` that arrived, those `missed`, the transmitter's `restarts` and the
        `samples` and `overflows` so far, and the last frame's `snr_db` and `cfo`."""
        measured = {"samples": self._samples, "snr_db": self._snr_db, "cfo": self._cfo}
        return {**self._synchroniser.counts, **measured, "overflows": self._clock.overflows}

    def _tag_place(self, index: int) -> int | None:
        """The input's tags stop here: most lie on samples that never come out."""
        return None

    def _take(self, inputs: list[AnyArray]) -> None:
        self._follow_settings()
        self._clock.follow(self, self._samples, len(inputs[0]))
        self._give_out(self._synchroniser.push(inputs[0]))
        self._samples += len(inputs[0])

    def _retune(self, placement: Placement, sample_rate: float | None) -> None:
        self._release()
        self._synchroniser.retune(placement)
        self._clock.change_rate(sample_rate, self._samples)

    def _is_holding(self) -> bool:
        return self._synchroniser.is_within_frame

    def _release(self) -> None:
        self._give_out(self._synchroniser.flush())

    def _reset(self) -> None:
        super()._reset()
        self._synchroniser.restart()
        self._clock.restart()

    def _give_out(self, frames: Iterable[SymbolFrame]) -> None:
        for frame in frames:
            tags = [
                (_FRAME, pmt.from_long(frame.number)),
                *arrival_fields(frame.offset, frame.snr_db, frame.cfo),
            ]
            if frame.missed:
                missed = (_MISSED, pmt.from_long(frame.missed))
                before = f"missed {frame.missed} frame(s) before number {frame.number}"
                if frame.gap:
                    self._warn("missed", f"{before}: zeros take their place")
                    self._outbox.add(np.broadcast_to(np.complex64(0), frame.gap), tags=[missed])
                else:
                    self._warn("gap", f"{before}, too many to fill: bits have lost their place")
                    tags.append(missed)
            self._snr_db, self._cfo = frame.snr_db, frame.cfo
            self._outbox.add(frame.samples, tags=tags)
