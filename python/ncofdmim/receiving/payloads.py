"""Decodes the payloads of frames, with as little work as each one needs.

Every attempt is iterative demapping and decoding (BICM-ID), and ends when the CRC-32 passes.

1. One pass with assumed levels delivers a strong burst in a clean channel.
2. The levels are learnt from the burst, over time and frequency.
3. If the noise proved uneven, the interference is removed from the samples. If the frequency
   drifted, that is corrected. The levels are learnt again for each such version.

A frame whose header needed its interference removed begins at the third.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, as_list
from ..frames.header import CHECK_SIZE
from ..threads import both
from .bursts import Bursts
from .demodulation.energies import tone_energies
from .demodulation.levels import assumed_llrs, learnt_llrs
from .demodulation.snr import measured_powers
from .frame import Frame
from .history import History
from .interference.removal import without_interference
from .synchronisation.detector import antennas_heard
from .synchronisation.timing import gather_timed
from .synchronisation.tracking import without_drift

# All the passes that a frame gets once another has claimed its second half, so that a flood of
# headers cannot buy much decoding with few samples.
_OVERTAKEN_PASSES = 2
# Frames whose decoding takes several times as long as starting a thread.
_WORTH_A_THREAD = 16
# The `unevenness` of the noise above which there may be interference to remove. It is then worth
# 0.2 dB, and white noise stays below it.
_UNEVEN = 0.05


class Payload(NamedTuple):
    """One that passed its CRC-32. See `Packet`."""

    payload: bytes
    snr_db: float
    level_db: float
    passes: int


def decode_payloads(history: History, frames: Sequence[Frame]) -> list[Payload | None]:
    """Decode frames of one kind."""
    if len(frames) < _WORTH_A_THREAD:
        return _Batch(history, frames).decode()
    half = len(frames) // 2
    early, late = both(
        lambda: _Batch(history, frames[:half]).decode(),
        lambda: _Batch(history, frames[half:]).decode(),
        at_once=True,
    )
    return early + late


class _Batch:
    """Frames of one kind. A `row` is an index into them."""

    def __init__(self, history: History, frames: Sequence[Frame]) -> None:
        self._layout, (self._header, self._is_overtaken) = frames[0].layout, frames[0].kind
        self._field = field = self._layout.payload_field(self._header)
        self._most_passes = _OVERTAKEN_PASSES if self._is_overtaken else field.code.most_passes
        self._syncs = [frame.sync for frame in frames]
        self._bursts = gather_timed(history, [frame.timing for frame in frames])
        self._results: list[Payload | None] = [None] * len(frames)

    def decode(self) -> list[Payload | None]:
        config, everything = self._field.config, range(len(self._syncs))
        needs_cleaning = np.array([sync.is_interfered for sync in self._syncs])
        if rows := [row for row in everything if not needs_cleaning[row]]:
            energies = self._energies(self._bursts.some(rows))
            self._attempt(rows, energies, None, assumed_llrs(config, energies), most_passes=1)
            if left := [index for index, row in enumerate(rows) if not self._results[row]]:
                rows = [rows[index] for index in left]
                unevenness = self._learn_and_attempt(rows, energies[left], gains=None)
                needs_cleaning[rows] = unevenness > _UNEVEN

        for row in everything:
            if self._results[row] or (self._is_overtaken and not self._syncs[row].is_interfered):
                continue
            for version, gains in self._retries(row, needs_cleaning[row]):
                self._learn_and_attempt([row], self._energies(version), gains)
                if self._results[row]:
                    break
        return self._results

    def _retries(self, row: int, needs_cleaning: bool) -> Iterator[tuple[Bursts, Floats | None]]:
        """The versions of a burst that are still worth decoding, the likeliest first.

        Each comes with the gains that cleaning gave its tones, if any.
        """
        link, config, sync = self._layout.link, self._field.config, self._syncs[row]
        burst = as_it_came = self._bursts.only(row)
        cleaned = (
            without_interference(link, burst.samples, sync.own_signal) if needs_cleaning else None
        )
        if cleaned:
            burst = burst._replace(samples=cleaned.samples)
            yield burst, cleaned.tone_gains(config, self._payload_of(burst))
        if corrected := without_drift(self._layout, burst):
            yield corrected, cleaned and cleaned.tone_gains(config, self._payload_of(corrected))
        if sync.is_interfered:  # This has not been tried yet, and cleaning can do harm.
            yield as_it_came, None

    def _payload_of(self, bursts: Bursts) -> Bursts:
        return bursts.last_symbols(self._field.symbols)

    def _energies(self, bursts: Bursts) -> Floats:
        """(bursts, antennas, symbols, N) of the payload alone."""
        return tone_energies(self._field.config, self._payload_of(bursts))

    def _learn_and_attempt(self, rows: list[int], energies: Floats, gains: Floats | None) -> Floats:
        """Returns the `unevenness` (rows,) of their noise."""
        is_heard = antennas_heard([self._syncs[row] for row in rows], energies.shape[1])
        llrs, unevenness = learnt_llrs(self._field.config, energies, is_heard, gains)
        self._attempt(rows, energies, gains, llrs, self._most_passes)
        return unevenness

    def _attempt(
        self,
        rows: list[int],
        energies: Floats,
        gains: Floats | None,
        llrs: Floats,
        most_passes: int,
    ) -> None:
        """Decode those rows, and keep the payloads that pass their CRC."""
        field = self._field
        decoded = sorted(field.decode(llrs, self._header.passes_crc, most_passes))
        if not decoded:
            return
        passed = [each.row for each in decoded]
        powers = measured_powers(
            self._layout,
            field.config,
            self._bursts.some([rows[index] for index in passed]),
            energies if len(passed) == len(rows) else energies[passed],
            field.encode([each.data for each in decoded]),
            None if gains is None else gains[passed],
        )
        figures = zip(as_list(powers.snr_db), as_list(powers.level_db), strict=True)
        for each, (snr_db, level_db) in zip(decoded, figures, strict=True):
            payload = each.data[:-CHECK_SIZE]
            self._results[rows[each.row]] = Payload(payload, snr_db, level_db, each.passes)
