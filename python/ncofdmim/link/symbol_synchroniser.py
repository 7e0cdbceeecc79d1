"""Samples to the symbols that a `SymbolFramer` was given."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from ..arrays import Complexes, as_list
from ..config import Config
from ..frames.layout import MAX_BURST_SAMPLES, Layout
from ..frames.placement import Placement
from ..frames.symbol_header import NUMBERS, SYMBOL_HEADER_SIZE, SymbolHeader, parse_symbol_header
from ..receiving.front_end import FrontEnd
from ..receiving.history import History
from ..receiving.rebuilding import rebuilt_symbols
from ..receiving.synchronisation.finder import Finder
from ..receiving.synchronisation.header_reader import Found, HeaderFormat
from ..receiving.synchronisation.timing import Timing, gather_timed

# The longest run of missed frames that becomes zeros: 17 s at 1 MS/s.
MAX_GAP_SAMPLES = 1 << 24


class SymbolFrame(NamedTuple):
    """One frame's symbols.

    Attributes:
        samples: (symbols * symbol_len,) as `modulate` made them, at its level.
        offset, snr_db, cfo: as for a `Packet`.
        missed: frames that did not arrive just before this one.
        gap: the zeros that stand for those, or 0 if that would pass `MAX_GAP_SAMPLES`.
    """

    samples: Complexes
    number: int
    offset: int
    snr_db: float
    cfo: float
    missed: int
    gap: int


class _Open(NamedTuple):
    burst: Found
    header: SymbolHeader
    timing: Timing


class SymbolSynchroniser:
    """Finds frames in a stream of samples of any level, in bounded memory.

    Attributes:
        counts: of `frames` that arrived, those `missed`, and the transmitter's `restarts`.
    """

    def __init__(self, config: Config, placement: Placement | None = None) -> None:
        self._layout = Layout(config)
        self._front_end = FrontEnd(placement or Placement(config), antennas=1)
        self._history = History(antennas=1)
        self._finder = Finder([self._layout], HeaderFormat(SYMBOL_HEADER_SIZE, self._is_valid))
        self._open: _Open | None = None
        self._last: SymbolHeader | None = None
        self.counts = dict.fromkeys(("frames", "missed", "restarts"), 0)

    @property
    def is_within_frame(self) -> bool:
        return self._open is not None

    def push(self, samples: Complexes) -> Iterator[SymbolFrame]:
        """Take the next samples (n,), and yield the frames that they complete."""
        history, layout = self._history, self._layout
        for piece in self._front_end.pieces(samples[None]):
            starts = [self._open.burst.sync.start] if self._open else []
            history.append(piece, keep_from=min([self._finder.oldest_needed, *starts]))
            ended = []
            for burst in self._finder.find(history):
                # A new frame ends the one before, so that the symbols stay in order.
                ended += self._end_frame(burst.sync.start + layout.ramp)
                header = parse_symbol_header(burst.header)
                assert header
                symbols = layout.header_symbols + header.size
                timing = Timing(layout, layout.config, burst.sync, symbols=symbols, lag=0)
                self._open = _Open(burst, header, timing)
            # With no code to make up for them, the last samples are worth a wait.
            frame = self._open
            if (
                frame
                and frame.timing.is_complete(history)
                and history.end >= frame.timing.windows_end
            ):
                ended += self._end_frame(history.end)
            yield from self._rebuild(ended)

    def flush(self) -> Iterator[SymbolFrame]:
        """At the end of a stream, yield a frame that was cut short, with zeros for the rest."""
        return self._rebuild(self._end_frame(self._history.end))

    def restart(self) -> None:
        """Let no frame, and no gap, span the samples so far and the next ones."""
        self._open = self._last = None
        self._finder.forget()
        self._history.forget()

    def retune(self, placement: Placement) -> None:
        """After `flush`, take the next samples so. Frames that this costs count as missed."""
        self._finder.forget()
        self._history.forget()
        self._front_end.retune(placement)

    def _is_valid(self, data: bytes) -> bool:
        header, layout = parse_symbol_header(data), self._layout
        return header is not None and (
            layout.burst_length(layout.header_symbols + header.full_size) <= MAX_BURST_SAMPLES
        )

    def _end_frame(self, known_until: int) -> list[tuple[_Open, int]]:
        """The open frame, if any, and where its known samples end."""
        frame, self._open = self._open, None
        if frame is None:
            return []
        frame.timing.settle_clock(self._history, min(known_until, frame.timing.ready_at))
        return [(frame, min(known_until, frame.timing.windows_end))]

    def _rebuild(self, ended: list[tuple[_Open, int]]) -> Iterator[SymbolFrame]:
        layout, config = self._layout, self._layout.config
        for _, alike in itertools.groupby(ended, key=lambda each: each[0].header.size):
            frames, ends = zip(*alike, strict=True)
            found, _, timings = zip(*frames, strict=True)
            masks = layout.header_field(SYMBOL_HEADER_SIZE).encode([each.header for each in found])
            bursts = gather_timed(self._history, timings, ends)
            symbols, levels = rebuilt_symbols(layout, bursts, masks)
            for frame, samples, snr_db in zip(frames, symbols, as_list(levels.snr_db), strict=True):
                sync, missed = frame.burst.sync, self._count(frame.header)
                gap = missed * frame.header.full_size * config.symbol_len
                yield SymbolFrame(
                    samples,
                    frame.header.number,
                    self._front_end.given_index(sync.start),
                    snr_db,
                    sync.frequency * config.fft_len,
                    missed,
                    gap if gap <= MAX_GAP_SAMPLES else 0,
                )

    def _count(self, header: SymbolHeader) -> int:
        """Count a frame, and return how many were missed before it."""
        last, self._last, missed = self._last, header, header.number
        if last:
            skipped = (header.number - last.number - 1) % NUMBERS
            # A number that goes back is a recording played again.
            if header.run == last.run and skipped < NUMBERS // 2:
                missed = skipped
            else:
                self.counts["restarts"] += 1
        self.counts["frames"] += 1
        self.counts["missed"] += missed
        return missed
