"""Uncoded error rates, beside theory."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Doubles, as_list
from ..checks import checked_choice, checked_float, checked_int
from ..config import Config
from ..phases.registry import Method, Selector
from ..waveform.codebook import map_bits
from ..waveform.detection import detect
from . import plotting
from .channels import gaussian
from .result import Result, Row, grouped, selectors
from .statistics import FEWEST_EVENTS, bunched_proportion, proportion
from .sweep import Point, Sweep
from .theory import strongest_error_rate

CHANNELS = ("steady", "rayleigh")
_USUAL_SNRS = {"steady": range(2, 16, 2), "rayleigh": range(5, 40, 5)}


def ber(
    config: Config,
    methods: Sequence[Method] = ("none", "heuristic", "p1"),
    *,
    snrs_db: Sequence[float] | None = None,
    channels: Sequence[str] = CHANNELS,
    antennas: Sequence[int] = (1, 2),
    errors: int = 200,
    max_symbols: int = 50_000,
    sweep: Sweep | None = None,
    **options: Any,
) -> Result:
    """The ML detector's bit error rate, and the K-strongest rule's cluster errors with theory.

    The SNR is that of an active tone at one antenna, and Rayleigh tones fade independently. A
    point stops after `errors` wrong clusters or `max_symbols`. `options` go to the selectors.
    """
    chosen = selectors(config, methods, options)
    limits = (
        checked_int("max_symbols", max_symbols, 1, 10**12),
        checked_int("errors", errors, 1, 10**9),
    )
    settings, points = [], []
    for channel, count, name in itertools.product(channels, antennas, chosen):
        checked_choice("channel", channel, CHANNELS)
        batch = max(4, (1 << 17) // (config.num_carriers * checked_int("antennas", count, 1, 64)))
        for given in sorted(_USUAL_SNRS[channel] if snrs_db is None else snrs_db):
            snr = checked_float("snr_db", given, -50, 100)
            settings.append({"channel": channel, "antennas": count, "method": name, "snr_db": snr})
            simulate = functools.partial(_errors, chosen[name], channel, count, snr)
            size = 25 if chosen[name].is_slow else batch
            points.append(Point(repr(settings[-1]), simulate, limits[0], size, limits[1]))
    outcomes = (sweep or Sweep()).run(points)
    rows = [_row(config, settings[index], *outcome) for index, outcome in outcomes.items()]
    summary = [
        {
            **dict(zip(("channel", "antennas", "method"), key, strict=True)),
            "points": len(own),
            "theory_within_interval": sum(
                row["strongest_low"] <= row["theory"] <= row["strongest_high"] for row in own
            ),
        }
        for key, own in grouped(rows, "channel", "antennas", "method").items()
    ]
    notes = [
        "About 1 in 20 intervals misses theory by chance. Each selector has its own noise.",
        "The SNR is an active tone's, at one antenna.",
    ]
    plots = {"ber": functools.partial(_plot, rows)}
    return Result({"ber": rows}, summary, notes, len(outcomes) == len(points), plots)


def _errors(
    selector: Selector,
    channel: str,
    antennas: int,
    snr_db: float,
    rng: np.random.Generator,
    count: int,
) -> Doubles:
    """Wrong clusters, wrong bits and their squares under ML, and the strongest rule's clusters."""
    config = selector.config
    bits = rng.integers(0, 2, count * config.bits_per_symbol, np.uint8)
    shaped = selector(map_bits(config, bits))
    shape = (antennas, *shaped.shape)
    gains = gaussian(rng, shape) if channel == "rayleigh" else 1
    received = shaped * gains + gaussian(rng, shape, 10 ** (-snr_db / 10))
    ml, strongest = (
        (detect(config, received, rule) != bits).reshape(-1, config.bits_per_cluster).sum(axis=1)
        for rule in ("ml", "strongest")
    )
    return np.array([(ml > 0).sum(), ml.sum(), (ml**2).sum(), (strongest > 0).sum()], float)


def _row(config: Config, setting: Row, symbols: int, sums: Doubles) -> Row:
    wrong_clusters, wrong_bits, squares, wrong_strongest = as_list(sums)
    clusters = symbols * config.clusters
    theory = strongest_error_rate(
        config, setting["snr_db"], setting["channel"], setting["antennas"]
    )
    return {
        **setting,
        "symbols": symbols,
        "events": int(wrong_clusters),
        **bunched_proportion(wrong_bits, squares, clusters, config.bits_per_cluster).columns("ber"),
        **proportion(wrong_strongest, clusters).columns("strongest"),
        "theory": theory,
        "snr_of": "active tone",
    }


def _plot(rows: Sequence[Row]) -> Any:
    by_channel = grouped(rows, "channel")
    figure, panels = plotting.panels("Uncoded error rates, with 95 % intervals", len(by_channel), 2)
    for ((channel,), own), bits, clusters in zip(
        by_channel.items(), panels[::2], panels[1::2], strict=True
    ):
        supported = [row for row in own if row["events"] >= FEWEST_EVENTS]
        for style, ((count, method), points) in enumerate(
            grouped(supported, "antennas", "method").items()
        ):
            label = f"{method}, {count} antenna{'s' * (count > 1)}"
            plotting.curve(bits, style, label, points, "snr_db", "ber")
            plotting.curve(clusters, style, label, points, "snr_db", "strongest", linestyle="none")
        for style, ((count,), points) in enumerate(grouped(supported, "antennas").items()):
            ordered = sorted(points, key=lambda row: row["snr_db"])
            look = {"marker": "", "color": "black", "linewidth": 1}
            label = f"theory, {count} antenna{'s' * (count > 1)}"
            plotting.curve(clusters, style, label, ordered, "snr_db", "theory", **look)
        snr = "SNR of an active tone at one antenna (dB)"
        plotting.finish(bits, f"{channel.title()}: maximum likelihood", snr, "Bit error rate", True)
        plotting.finish(
            clusters, f"{channel.title()}: K strongest", snr, "Cluster error rate", True
        )
    return figure
