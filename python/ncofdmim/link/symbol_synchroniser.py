"""Samples to the symbols that a `SymbolFramer` was given."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes
from ..config import Config
from ..frames.layout import MAX_BURST_SAMPLES, Layout
from ..frames.symbol_header import NUMBERS, SYMBOL_HEADER_SIZE, SymbolHeader, parse_symbol_header
from ..receiving.finder import Finder, Found
from ..receiving.history import History
from ..receiving.timing import Timing
from ..receiving.tones import levels, tuned_windows
from ..receiving.tracking import track_frequency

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

    def __init__(self, config: Config) -> None:
        self._layout = Layout(config)
        self._history = History(antennas=1)
        self._finder = Finder(self._layout, SYMBOL_HEADER_SIZE, self._is_valid)
        self._open: _Open | None = None
        self._last: SymbolHeader | None = None
        self.counts = dict.fromkeys(("frames", "missed", "restarts"), 0)

    @property
    def is_within_frame(self) -> bool:
        return self._open is not None

    def push(self, samples: Complexes) -> Iterator[SymbolFrame]:
        """Take the next samples (n,), and yield the frames that they complete."""
        history, layout, oldest = self._history, self._layout, self._finder.oldest_needed
        history.append(
            samples[None], min(oldest, self._open.burst.sync.start) if self._open else oldest
        )
        for burst in self._finder.find(history):
            yield from self._close(burst.sync.start + layout.ramp)
            header = parse_symbol_header(burst.header)
            assert header
            timing = Timing(layout, burst.sync, layout.header_symbols + header.size)
            self._open = _Open(burst, header, timing)
        # With no code to make up for them, the last samples are worth a wait.
        frame = self._open
        if frame and frame.timing.is_complete(history) and history.end >= frame.timing.windows_end:
            yield from self._close(history.end)

    def flush(self) -> Iterator[SymbolFrame]:
        """At the end of a stream, yield a frame that was cut short, with zeros for the rest."""
        return self._close(self._history.end)

    def restart(self) -> None:
        """Let no frame, and no gap, span the samples so far and the next ones."""
        self._open = self._last = None
        self._finder.forget()
        self._history.forget()

    def _is_valid(self, data: bytes) -> bool:
        header, layout = parse_symbol_header(data), self._layout
        return header is not None and (
            layout.burst_length(layout.header_symbols + header.full_size) <= MAX_BURST_SAMPLES
        )

    def _close(self, known_until: int) -> Iterator[SymbolFrame]:
        if self._open is None:
            return
        (burst, header, timing), self._open = self._open, None
        config = self._layout.config
        mask = self._layout.header_field(SYMBOL_HEADER_SIZE).encode(burst.header)
        level = levels(config, burst.energies, mask)
        gain = (config.num_active / config.fft_len / level.signal) ** 0.5
        missed = self._count(header)
        gap = missed * header.full_size * config.symbol_len
        yield SymbolFrame(
            self._symbols(timing, known_until, gain),
            header.number,
            max(burst.sync.start, 0),
            level.snr_db,
            burst.sync.frequency * config.fft_len,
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

    def _symbols(self, timing: Timing, known_until: int, gain: float) -> Complexes:
        """Each symbol rebuilt from its FFT window, so that no faded edge or echo remains."""
        layout, config, sync = self._layout, self._layout.config, timing.sync
        timing.settle_clock(self._history, min(known_until, timing.ready_at))
        windows = timing.windows()
        samples = self._history.read(sync.start, timing.windows_end, known_until)
        known = min(known_until - sync.start, samples.size)
        # Unwhitened data can keep a tone on at DC, but only true DC is in the header too.
        overall, early = (
            samples[:, :known].mean(),
            samples[:, : windows[layout.header_symbols]].mean(),
        )
        is_dc = abs(early - overall) < abs(overall) / 2
        tracked = track_frequency(
            layout, samples - overall if is_dc else samples, windows, sync.frequency
        )
        frequencies = np.full(windows.size, sync.frequency) if tracked is None else tracked
        phases = np.cumsum(frequencies * np.diff(windows, prepend=0))

        own = slice(layout.header_symbols, None)
        tuned = tuned_windows(
            config, samples[0], known * int(is_dc), windows[own], frequencies[own]
        )
        tuned *= (gain * np.exp(-2j * np.pi * phases[own, None])).astype(np.complex64)
        early_part = config.cp_len - layout.advance
        parts = (tuned[:, config.fft_len - early_part :], tuned, tuned[:, : layout.advance])
        return np.asarray(np.concatenate(parts, axis=1).ravel(), np.complex64)
