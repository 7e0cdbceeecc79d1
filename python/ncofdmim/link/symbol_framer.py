"""A user's own OFDM symbols to bursts."""

import secrets

import numpy as np

from ..arrays import AnyArray, Complexes, Floats, power
from ..checks import checked_int
from ..config import Config
from ..frames.layout import MAX_BURST_SAMPLES, Layout
from ..frames.shaping import DEFAULT_PADDING, Shaper, checked_peak
from ..frames.symbol_header import MAX_SYMBOLS, NUMBERS, RUNS, SYMBOL_HEADER_SIZE, SymbolHeader
from ..phases.registry import Selector
from ..waveform.ofdm import synthesise

# Within these mean powers, float32 can square and add a symbol's samples.
_FAINTEST, _LOUDEST = 1e-30, 1e30
# A header must not set its frame's peak, nor cost more than it needs to. It gets the first of
# these that suits the PAPR in dB of the frame's first symbols.
_FLAT_DB = 3.0
_HEADER_METHODS = (("heuristic", 5.5), ("p1", _FLAT_DB), ("flat", -np.inf))
_JUDGED_SYMBOLS = 8


class SymbolFramer:
    """Puts the link's preamble and a numbered header before each run of `symbols`.

    Attributes:
        silenced: symbols that were sent as zeros, because they were not finite.
    """

    def __init__(self, config: Config, symbols: int, peak: float) -> None:
        self._layout = layout = Layout(config)
        room = (MAX_BURST_SAMPLES - layout.burst_length(layout.header_symbols)) // config.symbol_len
        self._size = checked_int("symbols", symbols, 1, min(MAX_SYMBOLS, room))
        self._shaper = Shaper(layout)
        self.set_peak(peak)
        self._selectors = [(Selector(config, name, {}), least) for name, least in _HEADER_METHODS]
        self._run = secrets.randbelow(RUNS)
        self._number = self.silenced = 0

    def set_peak(self, peak: float) -> None:
        self._peak = checked_peak(peak)

    def restart(self) -> None:
        """Number the next frame 0, in a run that a receiver can tell from the last."""
        self._run, self._number = (self._run + 1 + secrets.randbelow(RUNS - 1)) % RUNS, 0

    def bursts(self, samples: Complexes) -> list[Complexes]:
        """Padded bursts for whole symbols (n * symbol_len,). The last may have fewer symbols."""
        config, header_symbols = self._layout.config, self._layout.header_symbols
        bodies = samples.reshape(-1, config.symbol_len)[:, config.cp_len :]
        firsts = range(0, len(bodies), self._size)
        packed = [self._next_header(min(self._size, len(bodies) - first)) for first in firsts]
        masks = self._layout.header_field(SYMBOL_HEADER_SIZE).encode(packed)
        papr_db = self._papr_db(bodies, firsts)
        shaped = self._shaped(masks.astype(np.complex64), papr_db)
        headers = synthesise(np.concatenate(shaped), config.carriers, config.fft_len)
        gains, unusable = self._gains(bodies, firsts)

        bursts = []
        for index, first in enumerate(firsts):
            own = slice(first, first + self._size)
            symbols = np.concatenate(
                (headers[index * header_symbols :][:header_symbols], bodies[own])
            )
            if unusable.size:
                symbols[header_symbols:][unusable[own]] = 0
            symbols.view(np.float32)[header_symbols:] *= gains[index]
            if is_flat := papr_db[index] <= _FLAT_DB:  # Or the preamble would set the peak.
                symbols.view(np.float32)[:] *= power(symbols).max() ** -0.5
            bursts.append(self._shaper.burst(symbols, self._peak, DEFAULT_PADDING, is_flat))
        return bursts

    def _next_header(self, size: int) -> bytes:
        header = SymbolHeader(self._run, self._number, self._size, size)
        self._number = (self._number + 1) % NUMBERS
        return header.pack()

    def _papr_db(self, bodies: Complexes, firsts: range) -> Floats:
        """(frames,) of each one's first symbols, or 0 if they have none."""
        rows = np.add.outer(firsts, np.arange(min(_JUDGED_SYMBOLS, self._size)))
        with np.errstate(all="ignore"):
            powers = power(bodies.take(rows, axis=0, mode="clip"))
            ratios = powers.max(axis=(1, 2)) / powers.mean(axis=(1, 2))
            return np.asarray(np.nan_to_num(10 * np.log10(ratios)))

    def _shaped(self, headers: Complexes, papr_db: Floats) -> Complexes:
        """In place, for headers (frames, symbols, N)."""
        most = np.inf
        for selector, least in self._selectors:
            if (chosen := (least < papr_db) & (papr_db <= most)).any():
                own = headers[chosen]
                headers[chosen] = selector(own.reshape(-1, own.shape[2])).reshape(own.shape)
            most = least
        return headers

    def _gains(self, bodies: Complexes, firsts: range) -> tuple[Floats, AnyArray]:
        """What gives each frame's symbols its header's power, and any symbols (n,) not finite."""
        parts = bodies.view(np.float32)
        with np.errstate(all="ignore"):
            powers = np.einsum("ij,ij->i", parts, parts) / bodies.shape[1]
        unusable = ~(powers < _LOUDEST)
        powers[unusable] = 0
        self.silenced += (count := int(unusable.sum()))
        sounding = np.add.reduceat(powers > _FAINTEST, firsts, dtype=np.float64)
        totals = np.add.reduceat(powers, firsts, dtype=np.float64) + _FAINTEST
        gains = np.sqrt(self._layout.config.num_active * sounding / totals)
        return gains.astype(np.float32), unusable if count else unusable[:0]
