"""Bursts whose header is known, on their way to being packets."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, as_list
from ..coding.field import Decoded
from ..frames.header import CHECK_SIZE, Header
from ..frames.layout import Layout
from .acquisition import Sync
from .bursts import Bursts
from .cleaning import cleaned_burst
from .history import History
from .timing import Timing, gather_timed
from .tones import levels, tone_energies
from .tracking import tracked
from .weighing import symbol_weights, tone_metrics

# All that a frame gets once another has claimed its second half, so that a flood of headers
# cannot buy much decoding with few samples.
_OVERTAKEN_PASSES = 2


class Reception(NamedTuple):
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

    sync: Sync
    header: Header
    timing: Timing
    is_overtaken: bool = False

    @property
    def kind(self) -> tuple[Header, bool]:
        """Frames of one kind are decoded together."""
        return self.header, self.is_overtaken


def decode_frames(
    layout: Layout, history: History, frames: Sequence[Frame]
) -> list[Reception | None]:
    """Decode frames of one kind: as they came, and then each that fails in every other way."""
    header, is_overtaken = frames[0].kind
    passes = _OVERTAKEN_PASSES if is_overtaken else header.mode.code.most_passes
    bursts = gather_timed(history, [frame.timing for frame in frames])
    energies = tone_energies(layout.config, bursts)
    results: list[Reception | None] = [None] * len(frames)

    if plain := [n for n, frame in enumerate(frames) if not frame.sync.is_interfered]:
        chosen = energies if len(plain) == len(frames) else energies[plain]
        decoded = list(_decode(layout, header, tone_metrics(layout.config, chosen), passes))
        for each, result in zip(decoded, _measure(layout, header, chosen, decoded), strict=True):
            results[plain[each.row]] = result
    for index, frame in enumerate(frames):
        if results[index] is None and (frame.sync.is_interfered or not is_overtaken):
            as_it_came = energies[index : index + 1]
            results[index] = _rescue(layout, frame, bursts.only(index), as_it_came, passes)
    return results


def _rescue(
    layout: Layout, frame: Frame, burst: Bursts, as_it_came: Floats, passes: int
) -> Reception | None:
    """Decode each version of a burst that may be better. They take turns, pass by pass."""
    config = layout.config
    cleaned = cleaned_burst(layout.preamble, burst)
    versions = [cleaned] if cleaned else []
    if (followed := tracked(layout, cleaned or burst)) is not (cleaned or burst):
        versions.append(followed)
    energies = [tone_energies(config, version) for version in versions]
    weights = [symbol_weights(config, each[0]) for each in energies]
    own_weights = symbol_weights(config, as_it_came[0])
    if frame.sync.is_interfered or (own_weights is not None and not cleaned):
        energies.append(as_it_came)
        weights.append(own_weights)
    if not energies:
        return None
    stacked = np.concatenate(energies)
    metrics = tone_metrics(config, stacked)
    for metric, weight in zip(metrics, weights, strict=True):
        if weight is not None:
            metric *= weight[:, None]
    decoded = next(_decode(layout, frame.header, metrics, passes), None)
    return decoded and _measure(layout, frame.header, stacked, [decoded])[0]


def _decode(layout: Layout, header: Header, metrics: Floats, passes: int) -> Iterator[Decoded]:
    payload = metrics[:, layout.header_symbols :]
    return layout.payload_field(header).decode(payload, header.passes_crc, passes)


def _measure(
    layout: Layout, header: Header, energies: Floats, decoded: list[Decoded]
) -> list[Reception]:
    if not decoded:
        return []
    masks = layout.payload_field(header).encode([each.data for each in decoded])
    own = energies[[each.row for each in decoded], :, layout.header_symbols :]
    found = levels(layout.config, own, masks)
    return [
        Reception(each.data[:-CHECK_SIZE], snr_db, level_db, each.passes)
        for each, snr_db, level_db in zip(
            decoded, as_list(found.snr_db), as_list(found.level_db), strict=True
        )
    ]
