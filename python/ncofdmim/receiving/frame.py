"""Bursts whose header is known, on their way to being packets."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, as_list
from ..coding.field import Decoded, Field
from ..frames.header import CHECK_SIZE, Header
from ..frames.layout import Layout
from .bursts import Bursts
from .demodulation.energies import levels, tone_energies
from .demodulation.likelihoods import tone_llrs
from .demodulation.weighing import symbol_weights, tone_metrics
from .helper_thread import both
from .history import History
from .interference.cleaning import cleaned_burst
from .synchronisation.detector import Sync
from .synchronisation.timing import Timing, gather_timed
from .synchronisation.tracking import without_drift

# All that a frame gets once another has claimed its second half, so that a flood of headers
# cannot buy much decoding with few samples.
_OVERTAKEN_PASSES = 2
_WORTH_A_THREAD = 16  # frames


class Payload(NamedTuple):
    """A payload that passed its CRC-32. See `Packet`."""

    payload: bytes
    snr_db: float
    level_db: float
    passes: int


@dataclasses.dataclass(eq=False)
class Frame:
    """A burst that is arriving.

    Attributes:
        is_overtaken: a later frame began in its first half, and claims to outlast it.
    """

    layout: Layout
    sync: Sync
    header: Header
    timing: Timing
    is_overtaken: bool = False

    @property
    def kind(self) -> tuple[Header, bool]:
        """Frames of one kind are decoded together."""
        return self.header, self.is_overtaken


def decode_frames(history: History, frames: Sequence[Frame]) -> list[Payload | None]:
    """Decode frames of one kind."""
    if len(frames) < _WORTH_A_THREAD:
        return _decode(history, frames)
    half = len(frames) // 2
    early, late = both(
        lambda: _decode(history, frames[:half]),
        lambda: _decode(history, frames[half:]),
        at_once=True,
    )
    return early + late


def _decode(history: History, frames: Sequence[Frame]) -> list[Payload | None]:
    """As they came, and then each that fails in every other way."""
    header, is_overtaken = frames[0].kind
    field = frames[0].layout.payload_field(header)
    passes = _OVERTAKEN_PASSES if is_overtaken else field.code.most_passes
    bursts = gather_timed(history, [frame.timing for frame in frames])
    energies = tone_energies(field.config, bursts)
    results: list[Payload | None] = [None] * len(frames)

    if plain := [n for n, frame in enumerate(frames) if not frame.sync.is_interfered]:
        chosen = energies if len(plain) == len(frames) else energies[plain]
        decoded = list(field.decode(_metrics(field, chosen), header.passes_crc, passes))
        for each, result in zip(decoded, _measure(field, chosen, decoded), strict=True):
            results[plain[each.row]] = result
    for index, frame in enumerate(frames):
        if results[index] is None and (frame.sync.is_interfered or not is_overtaken):
            results[index] = _rescue(frame, field, bursts.only(index), energies[index], passes)
    return results


def _rescue(
    frame: Frame, field: Field, burst: Bursts, as_it_came: Floats, passes: int
) -> Payload | None:
    """Decode each version of a burst that may be better. They take turns, pass by pass."""
    versions = list(_retries(frame, field, burst, as_it_came))
    if not versions:
        return None
    stacked = np.array(versions)
    for version in stacked:
        if (weights := symbol_weights(field.config, version)) is not None:
            version *= weights[:, None] ** 2
    decoded = next(field.decode(_metrics(field, stacked), frame.header.passes_crc, passes), None)
    return decoded and _measure(field, stacked, [decoded])[0]


def _retries(frame: Frame, field: Field, burst: Bursts, as_it_came: Floats) -> Iterator[Floats]:
    """The energies of each version of a burst that is worth decoding, the likeliest first."""
    if cleaned := cleaned_burst(frame.layout.link, burst, frame.sync.own_tone):
        yield tone_energies(field.config, cleaned)[0]
    if corrected := without_drift(frame.layout, cleaned or burst):
        yield tone_energies(field.config, corrected)[0]
    is_hit = not cleaned and symbol_weights(field.config, as_it_came) is not None
    if frame.sync.is_interfered or is_hit:
        yield as_it_came
    if len(as_it_came) > 1:  # A jammer may look like a signal, so try each antenna alone.
        yield from np.eye(len(as_it_came), dtype=np.float32)[..., None, None] * as_it_came


def _metrics(field: Field, energies: Floats) -> Floats:
    """Of the payload, from energies (bursts, antennas, symbols, N) that begin with the header's."""
    if field.code.needs_true_llrs:
        return tone_llrs(field.config, energies[:, :, -field.symbols :])
    # The header helps to show which carriers are never quiet.
    return tone_metrics(field.config, energies)[:, -field.symbols :]


def _measure(field: Field, energies: Floats, decoded: list[Decoded]) -> list[Payload]:
    if not decoded:
        return []
    masks = field.encode([each.data for each in decoded])
    own = energies[[each.row for each in decoded], :, -field.symbols :]
    found = levels(field.config, own, masks)
    return [
        Payload(each.data[:-CHECK_SIZE], snr_db, level_db, each.passes)
        for each, snr_db, level_db in zip(
            decoded, as_list(found.snr_db), as_list(found.level_db), strict=True
        )
    ]
