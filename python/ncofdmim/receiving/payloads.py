"""Decodes the payloads of frames, with as little work as each one needs.

Every attempt is iterative demapping and decoding (BICM-ID), and ends when the CRC-32 passes.

1. Two passes with assumed levels deliver a strong burst in a clean channel.
2. The levels are learnt from the burst, over time and frequency.
3. If the noise proved uneven, the interference is removed from the samples.
4. If the frequency drifted, that is corrected.
5. On a slow link, the whole cyclic prefix is used, and the levels are fitted to two fading paths.

The last three learn the levels anew. A frame whose header needed cleaning begins at the third.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import AnyArray, Floats, as_list
from ..frames.header import CHECK_SIZE
from ..threads import both
from .bursts import Bursts
from .demodulation.energies import tone_energies, widened_energies
from .demodulation.levels import assumed_llrs, learnt_llrs, two_path_llrs
from .demodulation.snr import measured_powers
from .frame import Frame
from .history import History
from .interference.removal import without_interference
from .synchronisation.detector import Sync, antennas_heard
from .synchronisation.timing import gather_timed
from .synchronisation.tracking import without_drift

# Passes with assumed levels. Even without noise, `fast` needs two for its doped bits.
_ASSUMED_PASSES = 2
# Passes in each attempt once another frame has claimed the second half of this one, so that a flood
# of headers cannot buy much decoding with few samples.
_OVERTAKEN_PASSES = 2
# Frames whose decoding takes several times as long as starting a thread.
_WORTH_A_THREAD = 16


class Payload(NamedTuple):
    """One that passed its CRC-32. See `Packet`."""

    payload: bytes
    snr_db: float
    level_db: float
    passes: int


def decode_payloads(
    history: History, frames: Sequence[Frame], is_thorough: bool
) -> list[Payload | None]:
    """Decode frames of one kind, with the fifth step if `is_thorough`."""
    if len(frames) < _WORTH_A_THREAD:
        return _Batch(history, frames).decode(is_thorough)
    half = len(frames) // 2
    early, late = both(
        lambda: _Batch(history, frames[:half]).decode(is_thorough),
        lambda: _Batch(history, frames[half:]).decode(is_thorough),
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

    def decode(self, is_thorough: bool) -> list[Payload | None]:
        config, everything = self._field.config, range(len(self._syncs))
        needs_cleaning = np.array([sync.is_interfered for sync in self._syncs])
        if rows := [row for row in everything if not needs_cleaning[row]]:
            energies = self._energies(self._bursts.some(rows))
            self._attempt(rows, energies, None, assumed_llrs(config, energies), _ASSUMED_PASSES)
            if left := [index for index, row in enumerate(rows) if not self._results[row]]:
                rows = [rows[index] for index in left]
                needs_cleaning[rows] = self._learn_and_attempt(rows, energies[left], gains=None)

        rows = [row for row in everything if not self._results[row]]
        for row in rows:
            if self._syncs[row].is_interfered or (needs_cleaning[row] and not self._is_overtaken):
                self._attempt_cleaned(row)
        if (rows := [row for row in rows if not self._results[row]]) and not self._is_overtaken:
            self._attempt_without_drift(rows)
        if is_thorough and not self._is_overtaken:
            for row in rows:
                if not self._results[row]:
                    self._attempt_two_paths(row)
        return self._results

    def _attempt_cleaned(self, row: int) -> None:
        burst, sync = self._bursts.only(row), self._syncs[row]
        for version, gains in self._cleaned_versions(burst, sync):
            self._learn_and_attempt([row], self._energies(version), gains)
            if self._results[row]:
                return

    def _cleaned_versions(
        self, burst: Bursts, sync: Sync
    ) -> Iterator[tuple[Bursts, Floats | None]]:
        """The versions of an interfered burst that are worth decoding, the likeliest first.

        Each comes with the gains that cleaning gave its tones.
        """
        config = self._field.config
        if cleaned := without_interference(self._layout.link, burst.samples, sync.own_signal):
            version = burst._replace(samples=cleaned.samples)
            yield version, cleaned.tone_gains(config, self._payload_of(version))
            if corrected := without_drift(self._layout, version):
                yield corrected, cleaned.tone_gains(config, self._payload_of(corrected))
        if sync.is_interfered:  # It has not been tried as it came, and cleaning can do harm.
            yield burst, None

    def _attempt_without_drift(self, rows: list[int]) -> None:
        bursts = self._bursts.some(rows)
        if corrected := without_drift(self._layout, bursts):
            moved = as_list(
                np.flatnonzero((corrected.frequencies != bursts.frequencies).any(axis=1))
            )
            energies = self._energies(corrected.some(moved))
            self._learn_and_attempt([rows[index] for index in moved], energies, gains=None)

    def _attempt_two_paths(self, row: int) -> None:
        config, burst = self._field.config, self._bursts.only(row)
        energies = widened_energies(config, self._payload_of(burst))
        is_heard = antennas_heard([self._syncs[row]], energies.shape[1])
        llrs = two_path_llrs(config, energies, learnt_llrs(config, energies, is_heard).llrs)
        # The SNR is measured in the usual windows.
        self._attempt([row], self._energies(burst), None, llrs, self._most_passes)

    def _payload_of(self, bursts: Bursts) -> Bursts:
        return bursts.last_symbols(self._field.symbols)

    def _energies(self, bursts: Bursts) -> Floats:
        """(bursts, antennas, symbols, N) of the payload alone."""
        return tone_energies(self._field.config, self._payload_of(bursts))

    def _learn_and_attempt(
        self, rows: list[int], energies: Floats, gains: Floats | None
    ) -> AnyArray:
        """Returns whether each seems to hold interference."""
        is_heard = antennas_heard([self._syncs[row] for row in rows], energies.shape[1])
        learnt = learnt_llrs(self._field.config, energies, is_heard, gains)
        self._attempt(rows, energies, gains, learnt.llrs, self._most_passes)
        return learnt.is_interfered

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
