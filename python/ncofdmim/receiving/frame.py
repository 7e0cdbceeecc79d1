"""One burst whose header is known, on its way to being a packet."""

import dataclasses
import math

import numpy as np

from ..arrays import Floats, Indices, as_list
from ..frames.header import CHECK_SIZE, Header
from ..frames.layout import Layout
from ..waveform.codebook import active_mask
from .acquisition import Sync
from .history import History
from .tones import measure_tones, snr_db

MAX_CLOCK_ERROR = 100e-6

_TIMING_ERROR = 2
_PROBED_SYMBOLS = 48


@dataclasses.dataclass(frozen=True)
class Packet:
    """A payload that passed its CRC-32.

    Attributes:
        offset: index of the burst's first sample, among all that the receiver was given.
        snr_db: signal power over noise power in the whole sample rate, from the idle tones.
        cfo: frequency offset in subcarrier spacings.
        passes: how often the demapper and the decoder ran.
    """

    payload: bytes
    offset: int
    snr_db: float
    cfo: float
    passes: int


class Frame:
    """Waits for a burst's samples, and never for more than its own.

    Attributes:
        ready_at: the number of samples that the next step needs.
    """

    def __init__(self, layout: Layout, sync: Sync, header: Header) -> None:
        self._layout, self._header, self.sync = layout, header, sync
        config = layout.config
        self._symbols = layout.symbols(header)
        self._drift = 0.0
        # Timing may be off by this much before a window leaves its symbol.
        self._tolerance = max(layout.advance, config.fft_len // 32, 1)
        self._most_slip = math.ceil(MAX_CLOCK_ERROR * layout.burst_length(header))
        self._drift_known = self._most_slip <= self._tolerance
        self.ready_at = self._samples_needed(self._most_slip)

    def _windows(self, drift: float, symbols: Indices) -> Indices:
        """Where those symbols' FFT windows begin, counted from the burst's start."""
        nominal = self._layout.first_window(0) + symbols * self._layout.config.symbol_len
        return np.round(nominal * (1 + drift)).astype(np.int64) if drift else nominal

    def _samples_needed(self, doubt: int) -> int:
        """The end of the last window, or of the shortest that the burst can be."""
        layout = self._layout
        windows_end = layout.first_window(0) + layout.windows_span(self._symbols)
        shortest = layout.burst_length(self._header) - doubt - _TIMING_ERROR
        if self._drift_known:  # The last window can spare only a little.
            shortest = max(shortest, windows_end - layout.config.fft_len // 8)
        return self.sync.start + round(min(windows_end, shortest) * (1 + self._drift))

    def is_complete(self, history: History, known_until: int) -> bool:
        """Whether the samples before `known_until` are all that decoding needs."""
        if not self._drift_known and known_until >= self.ready_at:
            self._measure_drift(history, self.ready_at)
        return known_until >= self.ready_at

    def _tones(self, history: History, known_until: int, windows: Indices) -> tuple[Floats, Floats]:
        start = self.sync.start
        samples = history.read(
            start, start + int(windows[-1]) + self._layout.config.fft_len, known_until
        )
        known = min(known_until - start, samples.size)
        return measure_tones(self._layout.config, samples, known, windows, self.sync.frequency)

    def _measure_drift(self, history: History, known_until: int) -> None:
        """A window that straddles two symbols smears their tones: take the sparsest timing."""
        probed = np.unique(np.linspace(0, self._symbols - 1, _PROBED_SYMBOLS).astype(np.int64))
        steps = min(-(-self._most_slip // self._tolerance), 64)

        def smear(drift: float) -> float:
            energy, _ = self._tones(history, known_until, self._windows(drift, probed))
            return float(np.sqrt(energy).sum() / np.sqrt(energy.sum(dtype=np.float64) + 1e-38))

        drifts = as_list(np.linspace(-MAX_CLOCK_ERROR, MAX_CLOCK_ERROR, 2 * steps + 1))
        self._drift, self._drift_known = min(drifts, key=smear), True
        self.ready_at = self._samples_needed(2 * self._tolerance)

    def decode(self, history: History, known_until: int) -> Packet | None:
        """Decode from the samples before `known_until`. The code may make up for the rest."""
        layout, config, header = self._layout, self._layout.config, self._header
        if 2 * known_until < self.sync.start + self.ready_at:
            return None
        if not self._drift_known:
            self._measure_drift(history, min(known_until, self.ready_at))
        known_until = min(known_until, self.ready_at)
        windows = self._windows(self._drift, np.arange(self._symbols))
        energy, metrics = self._tones(history, known_until, windows)
        payload = slice(layout.header_symbols, None)
        field = layout.payload_field(header)
        for decoded in field.decode(metrics[None, payload], header.passes_crc):
            mask = active_mask(config, field.slots(decoded.coded))
            return Packet(
                decoded.data[:-CHECK_SIZE],
                max(self.sync.start, 0),
                snr_db(config, energy[payload], mask),
                self.sync.frequency * config.fft_len,
                decoded.passes,
            )
        return None
