"""What a low PAPR buys at a power amplifier."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy.fft

from ..arrays import Complexes, Doubles, as_list, power
from ..checks import checked_float, checked_int
from ..config import Config
from ..frames.modes import BY_NAME
from ..link.transmitter import make_bursts, require_sendable
from ..phases.registry import Method, Selector
from ..spec import ModemSpec
from ..waveform.amplifier import FittedAmplifier, Rapp
from ..waveform.papr import interpolated
from . import plotting
from .channels import gaussian
from .papr_ccdf import FAST_METHODS
from .result import Result, Row, grouped, selectors
from .statistics import Estimate, mean, proportion
from .sweep import Point, Sweep

# The neighbouring channel is as wide as ours, and this many widths away.
_CHANNEL_SPACING = 1.25
_OVERSAMPLING = 4
_SPECTRUM_BINS = 256
_SPECTRUM_BACKOFF_DB = 6
_MODE = BY_NAME["1/2"]
_PACKET_SIZE, _BATCH = 200, 20

_Model = Callable[[Complexes], Complexes]


def amplifier(
    config: Config,
    methods: Sequence[Method] = FAST_METHODS,
    *,
    model: _Model | None = None,
    backoffs_db: Sequence[float] = tuple(range(-2, 17)),
    leakage_db: float = -40,
    snr_db: float = 6,
    errors: int = 50,
    max_packets: int = 60,
    sweep: Sweep | None = None,
    **options: Any,
) -> Result:
    """Spectrum, leakage and delivery against back-off, and the power that each method allows.

    Args:
        model: `Rapp` (the default), a `FittedAmplifier`, or any function that saturates at 1.
        backoffs_db: mean input powers below saturation.
        leakage_db: the limit on the worse neighbouring channel's power, relative to ours.
        snr_db: saturated power over the receiver's noise, for the delivery.
    """
    model = model or Rapp()
    chosen = selectors(config, methods, options)
    for selector in chosen.values():
        require_sendable(selector, _MODE)
    limit, snr = (
        checked_float("leakage_db", leakage_db, -150, 0),
        checked_float("snr_db", snr_db, -50, 200),
    )
    limits = (
        checked_int("max_packets", max_packets, 2, 10**9),
        _BATCH,
        checked_int("errors", errors, 1, 10**9),
    )
    backoffs = sorted({checked_float("backoff_db", backoff, -30, 60) for backoff in backoffs_db})
    settings = [(name, backoff) for name in chosen for backoff in backoffs]
    points = [
        Point("amplifier", functools.partial(_measure, chosen[name], model, backoff, snr), *limits)
        for name, backoff in settings
    ]
    outcomes = (sweep or Sweep()).run(points)
    shown = min(backoffs, key=lambda backoff: abs(backoff - _SPECTRUM_BACKOFF_DB), default=0)
    rows, spectra = [], []
    for index, (packets, sums) in outcomes.items():
        labels = dict(zip(("method", "input_backoff_db"), settings[index], strict=True))
        rows.append(labels | _row(packets, sums) | {"saturated_snr_db": snr})
        if labels["input_backoff_db"] == shown:
            spectra += [labels | row for row in _spectrum(config, sums[-_SPECTRUM_BINS:])]
    summary = _headlines(rows, limit)
    notes = [
        f"backoff_db is the mean output below saturation at which leakage is {limit:g} dB, and "
        "extra_db the gain over the first method. Both are empty where the sweep never crosses it.",
        f"Delivery is measured with the saturated power {snr:g} dB over the noise.",
    ]
    if isinstance(model, FittedAmplifier):
        notes.append(
            f"The fitted model has no memory, and leaves an error of {model.error_db:.1f} dB."
        )
    tables = {"amplifier": rows, "amplifier_spectrum": spectra, "amplifier_summary": summary}
    plots = {"amplifier": functools.partial(_plot, rows, spectra, summary, limit, snr, shown)}
    return Result(tables, summary, notes, len(outcomes) == len(points), plots)


def _band(config: Config) -> tuple[float, float]:
    """Centre and width, in cycles per sample."""
    low, high = int(config.carriers.min()), int(config.carriers.max())
    return (low + high) / 2 / config.fft_len, (high - low + 1) / config.fft_len


def _measure(
    selector: Selector,
    model: _Model,
    backoff_db: float,
    snr_db: float,
    rng: np.random.Generator,
    count: int,
) -> Doubles:
    """Sums of packets lost, output power, leakage and its square, then the spectrum."""
    config = selector.config
    centre, width = _band(config)
    payloads = [rng.bytes(_PACKET_SIZE) for _ in range(count)]
    receiver, sums = ModemSpec(config, modes=()).receiver(), np.zeros(4 + _SPECTRUM_BINS)
    for payload, burst in zip(payloads, make_bursts(selector, payloads, _MODE, 1), strict=True):
        gain = np.sqrt(10 ** (-backoff_db / 10) / power(burst).mean())
        output = model(interpolated(burst * np.float32(gain), _OVERSAMPLING))
        size = scipy.fft.next_fast_len(burst.size)
        spectrum = scipy.fft.fft(output, _OVERSAMPLING * size)
        density, frequency = power(spectrum), scipy.fft.fftfreq(spectrum.size, 1 / _OVERSAMPLING)
        below, ours, above = (
            density[np.abs(frequency - centre - side * _CHANNEL_SPACING * width) < width / 2].sum()
            for side in (-1, 0, 1)
        )
        leakage = max(below, above) / ours
        filtered = scipy.fft.ifft(
            np.concatenate((spectrum[: size // 2], spectrum[size // 2 - size :]))
        )
        heard = filtered / _OVERSAMPLING + gaussian(rng, (size,), 10 ** (-snr_db / 10))
        lost = payload not in [packet.payload for packet in receiver.push(heard)]
        sums[:4] += lost, power(output).mean(), leakage, leakage**2
        bins = ((frequency / _OVERSAMPLING + 0.5) * _SPECTRUM_BINS).astype(int)
        sums[4:] += np.bincount(bins, density, _SPECTRUM_BINS)
    return sums


def _decibels(ratio: float) -> float:
    return float(10 * np.log10(max(ratio, 1e-20)))


def _row(packets: int, sums: Doubles) -> Row:
    lost, output, leakage, squares = as_list(sums[:4])
    return {
        "packets": packets,
        "output_backoff_db": -_decibels(output / packets),
        **Estimate(*map(_decibels, mean(leakage, squares, packets))).columns("leakage_db"),
        **proportion(packets - lost, packets).columns("delivery"),
    }


def _spectrum(config: Config, density: Doubles) -> list[Row]:
    centre, width = _band(config)
    frequency = ((np.arange(_SPECTRUM_BINS) + 0.5) / _SPECTRUM_BINS - 0.5) * _OVERSAMPLING
    return [
        {"bandwidths": (at - centre) / width, "density_db": _decibels(level / density.max())}
        for at, level in zip(as_list(frequency), as_list(density), strict=True)
    ]


def _crossing(rows: list[Row], column: str, limit: float) -> float | None:
    """The output back-off from which on the leakage stays within the limit."""
    over = [index for index, row in enumerate(rows) if row[column] > limit]
    if not over or over[-1] == len(rows) - 1:
        return None
    pair = rows[over[-1] + 1], rows[over[-1]]
    return float(
        np.interp(limit, [r[column] for r in pair], [r["output_backoff_db"] for r in pair])
    )


def _headlines(rows: list[Row], limit: float) -> list[Row]:
    summary: list[Row] = []
    for (method,), own in grouped(rows, "method").items():
        row = {"method": method}
        for edge in ("", "_low", "_high"):
            row[f"backoff_db{edge}"] = _crossing(own, f"leakage_db{edge}", limit)
        summary.append(row)
        for edge, opposite in (("", ""), ("_low", "_high"), ("_high", "_low")):
            first, ours = summary[0][f"backoff_db{edge}"], row[f"backoff_db{opposite}"]
            gain = None if first is None or ours is None else first - ours
            row[f"extra_db{edge}"] = 0.0 if row is summary[0] and gain is not None else gain
    return summary


def _plot(
    rows: list[Row],
    spectra: list[Row],
    summary: list[Row],
    limit: float,
    snr_db: float,
    shown: float,
) -> Any:
    figure, (spectrum, leakage, delivery, gain) = plotting.panels(
        "Through the amplifier, with 95 % intervals", 2, 2
    )
    for style, ((method,), own) in enumerate(grouped(rows, "method").items()):
        density = [row for row in spectra if row["method"] == method]
        plotting.curve(spectrum, style, method, density, "bandwidths", "density_db")
        plotting.curve(leakage, style, method, own, "output_backoff_db", "leakage_db")
        plotting.curve(delivery, style, method, own, "output_backoff_db", "delivery")
    leakage.axhline(limit, color="grey", linewidth=1, label="limit")
    backoff = "Mean output below saturation (dB)"
    spectrum.set(xlim=(-2, 2), ylim=(-80, 3))
    plotting.finish(
        spectrum,
        f"Spectrum at {shown:g} dB input back-off",
        "Frequency (occupied bandwidths)",
        "Power density (dB)",
    )
    plotting.finish(leakage, "Adjacent-channel leakage", backoff, "Leakage (dBc)")
    plotting.finish(
        delivery, f"Delivery, with noise {snr_db:g} dB below saturation", backoff, "Share delivered"
    )
    known = [row for row in summary if row["extra_db"] is not None]
    bars = gain.barh(
        [row["method"] for row in known], [row["extra_db"] for row in known], color="grey"
    )
    gain.bar_label(bars, fmt=" %.1f")
    gain.margins(x=0.1)
    gain.set(
        title=f"Extra output at {limit:g} dBc leakage",
        xlabel=f"Power over {summary[0]['method']} (dB)",
    )
    if not known:
        gain.text(
            0.5, 0.5, "the sweep does not cross this leakage", ha="center", transform=gain.transAxes
        )
    return figure
