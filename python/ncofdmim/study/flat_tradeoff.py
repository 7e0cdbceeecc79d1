"""What flat's lower peak costs, beside clipping and filtering after P1."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy.fft

from ..arrays import Complexes, Doubles, as_list, power
from ..checks import checked_int
from ..config import Config
from ..frames.header import CHECK_SIZE, Header
from ..frames.layout import Layout
from ..frames.modes import BY_NAME
from ..phases.registry import Selector
from ..receiving.demodulation.levels import learnt_llrs
from ..spec import ModemSpec
from ..waveform.ofdm import synthesise
from ..waveform.papr import papr_db
from . import plotting
from .channels import gaussian
from .packet_errors import OurLink, count_losses, loss_row
from .result import Result, Row, grouped
from .statistics import Estimate, mean
from .sweep import Point, Sweep

_PACKET_SIZE, _BATCH = 200, 25
# Clipping levels over the mean power. One round is what is tried first, and many do best.
_CLIP_LEVELS_DB, _CLIP_ROUNDS, _CLIP_GRID = (3.5, 3, 2.5, 2, 1.5, 1, 0), (1, 16), 4
_THRESHOLD_RANGE_DB, _BISECTIONS = (-12.0, 20.0), 9
# Doppler in subcarrier spacings, and the peak SNRs to try.
_CHANNELS: dict[str, tuple[float | None, Sequence[float]]] = {
    "steady": (None, as_list(np.arange(-1.5, 4.1, 0.5))),
    "moving": (0.05, range(2, 13)),
    "still": (0.0, range(4, 25, 2)),
}
_METHODS: dict[str, dict[str, Any]] = {
    "heuristic": {"method": "heuristic"},
    "p1": {"method": "p1"},
    "flat": {"method": "flat"},
    "flat, -12 dB": {"method": "flat", "options": {"distortion_db": -12}},
}

_Shape = Callable[[Complexes], Complexes]


def tradeoff(
    config: Config,
    *,
    distortions_db: Sequence[float] = (-30, -25, -20, -17, -15, -12, -10),
    packets: int = 300,
    sweep: Sweep | None = None,
) -> Result:
    """PAPR against the SNR that it costs, and packets lost in steady and multipath channels.

    The cost is how much more mean SNR a 200-byte packet of rate 1/2 needs than after p1, in a
    steady channel with perfect timing. Every point sends `packets`.
    """
    count = checked_int("packets", packets, 2, 10**9)
    p1 = Selector(config, "p1", {})
    shapes: dict[tuple[str, float], _Shape] = {("p1", 0): p1}
    for level in sorted(distortions_db):
        shapes["flat", level] = Selector(config, "flat", {"distortion_db": level})
    for rounds in _CLIP_ROUNDS:
        for level in _CLIP_LEVELS_DB:
            name = f"p1, clipped and filtered {'once' if rounds == 1 else f'{rounds} times'}"
            shapes[name, level] = functools.partial(_clipped, p1, level, rounds)
    points = [
        Point("tradeoff", functools.partial(_measure, config, shape), count, _BATCH)
        for shape in shapes.values()
    ]
    settings = []
    for channel, (doppler, snrs) in _CHANNELS.items():
        for name, arguments in _METHODS.items():
            link = OurLink(name, config, ModemSpec(config, **arguments).transmitter())
            for snr in snrs:
                settings.append({"channel": channel, "link": name, "peak_snr_db": snr})
                simulate = functools.partial(count_losses, link, config, _PACKET_SIZE, snr, doppler)
                points.append(Point(f"{channel} {snr}", simulate, count, _BATCH, count // 3))

    outcomes = (sweep or Sweep()).run(points)
    reference = _threshold(*outcomes[0]).value if 0 in outcomes else np.nan
    costs = [
        _cost_row(*key, *outcomes[index], reference)
        for index, key in enumerate(shapes)
        if index in outcomes
    ]
    losses = [
        loss_row(setting, _PACKET_SIZE, *outcomes[index])
        for index, setting in enumerate(settings, len(shapes))
        if index in outcomes
    ]
    notes = [
        "setting_db is flat's distortion, or the clipping level over the mean power.",
        "snr_lost_db is the extra mean SNR that a packet needs, over that after p1.",
        "papr_db is the mean over symbols at R=16. net_db is the PAPR saved less the SNR lost.",
    ]
    plots = {
        "tradeoff": functools.partial(_plot_costs, costs),
        "tradeoff_losses": functools.partial(_plot_losses, losses),
    }
    for row in costs:
        row["net_db"] = costs[0]["papr_db"] - row["papr_db"] - row["snr_lost_db"]
    tables = {
        "tradeoff": [row | {"snr_of": "mean power"} for row in costs],
        "tradeoff_losses": losses,
    }
    return Result(tables, costs, notes, len(outcomes) == len(points), plots)


def _clipped(p1: Selector, level_db: float, rounds: int, symbols: Complexes) -> Complexes:
    """Clip the oversampled signal, keep the Config's carriers, and restore the power."""
    config, shaped = p1.config, p1(symbols)
    limit = np.sqrt(config.num_active * 10 ** (level_db / 10))
    for _ in range(rounds):
        signal = synthesise(shaped, config.carriers, _CLIP_GRID * config.fft_len)
        signal *= np.minimum(limit / (np.abs(signal) + 1e-20), 1)
        shaped = scipy.fft.fft(signal).take(config.carriers, axis=1)
        shaped *= np.sqrt(config.num_active / power(shaped).sum(axis=1, keepdims=True))
    return shaped


def _measure(config: Config, shape: _Shape, rng: np.random.Generator, count: int) -> Doubles:
    """Sums of 0, of the SNR that each packet needs and its square, and of the mean PAPRs."""
    header = Header(_PACKET_SIZE, BY_NAME["1/2"])
    field = Layout(config).payload_field(header)
    sent = [header.with_crc(rng.bytes(field.size - CHECK_SIZE)) for _ in range(count)]
    masks = field.encode(sent)
    shaped = shape(np.concatenate(masks, dtype=np.complex64))
    noise = gaussian(rng, masks.shape, config.num_active / config.fft_len)

    low, high = (np.full(count, limit) for limit in _THRESHOLD_RANGE_DB)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        gains = (10 ** (-middle / 20)).astype(np.float32)[:, None, None]
        energies = power(shaped.reshape(masks.shape) + gains * noise)[:, None]
        llrs = learnt_llrs(config, energies, is_heard=np.ones((count, 1), np.float32)).llrs
        arrived = np.zeros(count, bool)
        for decoded in field.decode(llrs, header.passes_crc, field.code.most_passes):
            arrived[decoded.row] = True
        low, high = np.where(arrived, low, middle), np.where(arrived, middle, high)
    high -= _THRESHOLD_RANGE_DB[0]
    return np.array(
        [0, high.sum(), np.square(high).sum(), count * papr_db(config, shaped, 16).mean()]
    )


def _threshold(packets: int, sums: Doubles) -> Estimate:
    """Counted from the lowest SNR tried, since only differences matter."""
    return mean(float(sums[1]), float(sums[2]), packets)


def _cost_row(method: str, setting: float, packets: int, sums: Doubles, reference: float) -> Row:
    lost = Estimate(*(value - reference for value in _threshold(packets, sums)))
    labels = {"method": method, "setting_db": float(setting), "papr_db": float(sums[3] / packets)}
    return labels | lost.columns("snr_lost_db")


def _plot_costs(rows: list[Row]) -> Any:
    figure, (axes,) = plotting.panels("PAPR against SNR lost, with 95 % intervals", 1, 1)
    for style, ((method,), own) in enumerate(grouped(rows, "method").items()):
        plotting.curve(axes, style, method, own, "papr_db", "snr_lost_db")
        for row in own if method == "flat" else ():
            place = (row["papr_db"], row["snr_lost_db"])
            label = f"{row['setting_db']:g} dB"
            axes.annotate(label, place, (-3, -14), textcoords="offset points", ha="right")
    axes.margins(0.09)
    plotting.finish(
        axes, "Lower and further left is better", "Mean PAPR at R=16 (dB)", "Mean SNR lost (dB)"
    )
    return figure


def _plot_losses(rows: list[Row]) -> Any:
    title = f"{_PACKET_SIZE}-byte packets of rate 1/2 at equal peak power, with 95 % intervals"
    figure, panels = plotting.panels(title, 1, len(_CHANNELS))
    titles = ("Steady", "Six Rayleigh paths, Doppler 0.05", "Six Rayleigh paths, still")
    for axes, channel, heading in zip(panels, _CHANNELS, titles, strict=True):
        in_channel = [row for row in rows if row["channel"] == channel]
        for style, ((method,), own) in enumerate(grouped(in_channel, "link").items()):
            plotting.curve(axes, style, method, own, "peak_snr_db", "per")
        plotting.finish(axes, heading, "Peak power over noise (dB)", "Share of packets lost")
    return figure
