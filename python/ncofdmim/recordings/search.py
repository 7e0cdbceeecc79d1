"""Looks for the link in a recording that gave nothing as it was taken."""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.fft

from ..arrays import Complexes, Doubles, as_list, power
from ..checks import InputError
from ..config import Config
from ..frames.placement import DEFAULT_RATE, Placement, band_edge
from ..frames.preamble import offset_reach
from ..spec import ModemSpec

# What a hopeless search may cost: a few seconds.
_MOST_SAMPLES, _MOST_TRIES = 1 << 28, 300
_BINS = 512
_SEGMENT = 1 << 17
# An excerpt is a segment in which something began, with its neighbours.
_EXCERPTS, _SEGMENTS_BEFORE, _SEGMENTS_AFTER = 3, 1, 8
# Where nothing gives the rate, these of an RTL-SDR or a HackRF get their likeliest offsets tried.
_COMMON_RATES, _OFFSETS_FOR_A_GUESS = (2.4e6, 2.048e6, 1.024e6, 2e6, 8e6, 10e6), 2

Arguments = dict[str, Any]


class Outcome(NamedTuple):
    """`Receiver`'s arguments that found a frame, or None; and all that were tried."""

    found: Arguments | None
    tried: list[Arguments]


def search(config: Config, chunks: Iterable[Complexes], known: Mapping[str, Any]) -> Outcome:
    """Try `Receiver`'s arguments that are not `known`, the likeliest first.

    Args:
        chunks: the recording's samples, each (antennas, n).
    """
    excerpts, tried, cost = _excerpts(chunks), [], 0
    guesses = _guesses(config, _spectra(excerpts), known) if excerpts else iter(())
    for arguments in itertools.islice(guesses, _MOST_TRIES):
        tried.append(arguments)
        for excerpt in excerpts:
            receiver = ModemSpec(config, **arguments).receiver()
            packets = receiver.push(excerpt)
            if packets and "freq_offset" not in known:
                spacing = arguments["link_rate"] / config.fft_len
                rest = spacing * float(np.median([packet.cfo for packet in packets]))
                offset = round(arguments["freq_offset"] + rest, -math.floor(math.log10(spacing)))
                limit = arguments["sample_rate"] / 2
                arguments = arguments | {"freq_offset": min(max(offset, -limit), limit)}
            if receiver.stats()["seen"]:
                return Outcome(arguments, tried)
            cost += excerpt.size
        if cost > _MOST_SAMPLES:
            break
    return Outcome(None, tried)


def _segments(chunks: Iterable[Complexes]) -> Iterator[Complexes]:
    held = np.empty(0, np.complex64)
    for chunk in chunks:
        finite = np.nan_to_num(chunk, posinf=0, neginf=0).clip(-1e9, 1e9)
        loudest = finite[np.abs(finite).sum(axis=1).argmax()]
        held = np.concatenate((held, loudest))
        while held.size >= _SEGMENT:
            yield held[:_SEGMENT]
            held = held[_SEGMENT:]
    if held.size >= _BINS:
        yield held


def _excerpts(chunks: Iterable[Complexes]) -> list[Complexes]:
    """Around the segments whose spectra rise most over the last one's. The first always counts."""
    best: list[tuple[float, int, list[Complexes]]] = []
    recent: list[Complexes] = []
    last = None
    for index, segment in enumerate(_segments(chunks)):
        for _, first, segments in best:
            if index <= first + _SEGMENTS_AFTER:
                segments.append(segment)
        spectrum = _decibels(segment)
        rise = np.inf if last is None else float(np.square(np.maximum(spectrum - last, 0)).mean())
        recent, last = [*recent[-_SEGMENTS_BEFORE:], segment], spectrum
        # An excerpt that is still growing covers this segment, unless it is about to end.
        if not any(index < first + _SEGMENTS_AFTER and rise <= score for score, first, _ in best):
            heapq.heappush(best, (rise, index, list(recent)))
            if len(best) > _EXCERPTS:
                heapq.heappop(best)
    return [np.concatenate(segments) for *_, segments in sorted(best, reverse=True)]


def _decibels(samples: Complexes) -> Doubles:
    """(bins,) the mean spectrum, with 0 Hz first."""
    frames = samples[: samples.size // _BINS * _BINS].reshape(-1, _BINS)
    spectra = scipy.fft.fft(frames * np.hanning(_BINS).astype(np.float32))
    return np.asarray(10 * np.log10(power(spectra).mean(axis=0, dtype=np.float64) + 1e-30))


def _spectra(excerpts: list[Complexes]) -> Doubles:
    return np.array([_decibels(excerpt) for excerpt in excerpts])


def _guesses(config: Config, spectra: Doubles, known: Mapping[str, Any]) -> Iterator[Arguments]:
    """Each pair of rates at its likeliest offset, then each at its next likeliest, and so on."""
    sample_rate, link_rate = known.get("sample_rate"), known.get("link_rate")
    rates: list[tuple[float, float, int | None]]
    if sample_rate:
        links = [link_rate] if link_rate else dict.fromkeys((sample_rate, DEFAULT_RATE))
        rates = [(sample_rate, link, None) for link in links]
    else:
        link = link_rate or DEFAULT_RATE
        rates = [
            (link, link, None),
            *((rate, link, _OFFSETS_FOR_A_GUESS) for rate in _COMMON_RATES),
        ]
    rankings = []
    for rate, link, count in rates:
        places = _likely_places(config, spectra, rate / link)[:count]
        for swap_iq in [known["swap_iq"]] if "swap_iq" in known else (False, True):
            offsets = [place * rate * (-1 if swap_iq else 1) for place in places]
            rankings.append(
                [
                    {
                        "sample_rate": rate,
                        "link_rate": link,
                        "freq_offset": offset,
                        "swap_iq": swap_iq,
                    }
                    for offset in ([known["freq_offset"]] if "freq_offset" in known else offsets)
                ]
            )
    for arguments in itertools.chain(*itertools.zip_longest(*rankings)):
        if arguments and _is_possible(config, arguments):
            yield arguments


def _is_possible(config: Config, arguments: Arguments) -> bool:
    try:
        Placement(config, **arguments)
    except InputError:
        return False
    return True


def _likely_places(config: Config, spectra: Doubles, ratio: float) -> list[float]:
    """Offsets in cycles per sample, by how far a band of our width there stands above its sides."""
    step = offset_reach(config) / config.fft_len / ratio
    reach = min(int(0.5 / step), _MOST_TRIES * 2)
    places = step * np.array(sorted(range(-reach, reach + 1), key=abs))
    edge = band_edge(config) / ratio
    across = np.linspace(-1, 1, 41)

    def level(middle: float, half_width: float) -> Doubles:
        bins = np.round((places[:, None] + middle + half_width * across) * _BINS).astype(np.int64)
        # A low quantile ignores narrow interferers, and wants the whole band to be filled.
        return np.asarray(np.quantile(spectra.take(bins, axis=1, mode="wrap"), 0.25, axis=2))

    sides = np.maximum(level(-1.3 * edge, 0.15 * edge), level(1.3 * edge, 0.15 * edge))
    contrast = (level(0, 0.9 * edge) - sides).max(axis=0)
    ranked = as_list(places[np.argsort(-contrast, kind="stable")])
    # A signal below the noise shows nothing, and is most often in the middle.
    return list(dict.fromkeys([*ranked[:1], 0.0, *ranked]))
