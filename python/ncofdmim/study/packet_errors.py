"""Packet delivery against SNR and Doppler, for our link and for any peer."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ..arrays import Complexes, Doubles, as_list, power
from ..checks import checked_float, checked_int
from ..config import Config
from ..frames.header import MAX_PAYLOAD
from ..frames.modes import BY_NAME
from ..link.transmitter import Transmitter, burst_length
from ..phases.registry import Method
from ..spec import ModemSpec
from ..waveform.papr import interpolated
from . import plotting
from .channels import faded, gaussian, shifted
from .limits import least_loss, least_snr_db
from .result import Result, Row, grouped
from .statistics import FEWEST_EVENTS, Estimate, proportion
from .sweep import Point, Sweep

_FORMAT_1_SNRS_DB = (0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10, 14, 18, 20, 22, 24, 26, 28, 30)
_FINER_SNRS_DB = (16, 17, 19, 21, 23)  # for peers, so that the grid costs them little
_STEP_DB, _STEPS = 0.25, 12  # from a mode's limit upwards
_LEAST_DRAWN = 3e-3
_BATCH = 25
_GAP_SYMBOLS = (3, 5)
_LARGEST_OFFSET = 2  # subcarrier spacings


class Link(Protocol):
    @property
    def name(self) -> str: ...

    def send(self, payloads: Sequence[bytes]) -> list[Complexes]: ...

    def receive(self, samples: Complexes) -> list[bytes]: ...


@dataclasses.dataclass(frozen=True)
class OurLink:
    name: str
    config: Config
    transmitter: Transmitter

    def send(self, payloads: Sequence[bytes]) -> list[Complexes]:
        return [self.transmitter.burst(payload) for payload in payloads]

    def receive(self, samples: Complexes) -> list[bytes]:
        return [packet.payload for packet in ModemSpec(self.config).receiver().push(samples)]


def per(
    config: Config,
    method: Method = "p1",
    *,
    codings: Sequence[str] = ("1/2", "3/4", "none"),
    peers: Sequence[Link] = (),
    modes: Sequence[str] = (),
    snrs_db: Sequence[float] = _FORMAT_1_SNRS_DB,
    dopplers: Sequence[float] = (0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4),
    fading_snr_db: float = 30,
    packet_size: int = 200,
    errors: int = 50,
    max_packets: int = 500,
    sweep: Sweep | None = None,
    **options: Any,
) -> Result:
    """The share of packets lost in white noise, and over six Rayleigh paths.

    Every burst has the same peak after 8x interpolation, and the SNR is that peak's power over
    the noise in the whole sample rate. Doppler is in subcarrier spacings. A point stops after
    `errors` lost packets or `max_packets`. `peers` are other links to run, such as `StockOfdm`.
    Each of `modes` is shown with its limit, and tried just above that unless `snrs_db` is given.
    One that is over twice as slow as format 1 stops that much sooner.
    """
    size = checked_int("packet_size", packet_size, 4, MAX_PAYLOAD)
    most = checked_int("max_packets", max_packets, 1, 10**9)
    enough = checked_int("errors", errors, 1, 10**9)
    links: list[Link] = [
        OurLink(
            "ours, uncoded" if coding == "none" else f"ours, rate {coding}",
            config,
            ModemSpec(config, method=method, coding=coding, options=options).transmitter(),
        )
        for coding in codings
    ]
    snrs = {link.name: snrs_db for link in (*links, *peers)}
    if snrs_db is _FORMAT_1_SNRS_DB:
        snrs |= {peer.name: (*snrs_db, *_FINER_SNRS_DB) for peer in peers}
    for mode in modes:
        modem = ModemSpec(config, method=method, mode=mode, options=options)
        links.append(OurLink(mode, config, modem.transmitter()))
        snrs[mode] = (
            _near_limit(links[-1], config, size) if snrs_db is _FORMAT_1_SNRS_DB else snrs_db
        )
    fading_snr = checked_float("fading_snr_db", fading_snr_db, -50, 200)
    fading = [(fading_snr, checked_float("doppler", each, 0, 2)) for each in sorted(dopplers)]
    settings, points = [], []
    for link in (*links, *peers):
        steady = [(checked_float("snr_db", snr, -50, 200), None) for snr in sorted(snrs[link.name])]
        count = most
        if link.name in modes:
            length = burst_length(config, size, BY_NAME[link.name])
            count = min(
                most, math.ceil(most * 2 * burst_length(config, size, BY_NAME["1/2"]) / length)
            )
        for snr, doppler in (*steady, *fading):
            settings.append({"link": link.name, "peak_snr_db": snr, "doppler": doppler})
            simulate = functools.partial(count_losses, link, config, size, snr, doppler)
            points.append(Point(repr(settings[-1]), simulate, count, _BATCH, enough))
    outcomes = (sweep or Sweep()).run(points)
    rows = [loss_row(settings[index], size, *outcome) for index, outcome in outcomes.items()]
    summary = [_headline(own) for own in grouped(rows, "link").values()]
    if modes:
        _add_limits(config, size, modes, rows, summary)
    notes = [
        "Bits per sample count the payload over the whole burst. At 1 MS/s they are Mb/s.",
        "snr_db_for_90 is the lowest peak SNR tried from which 90 % arrive in white noise, and "
        f"doppler_for_90 the highest Doppler tried at which they do at a peak SNR of "
        f"{fading_snr:g} dB.",
        *[
            "limit_db is an estimate of the peak SNR at which the best code would deliver 90 %, "
            "with that waveform and energy detection."
        ]
        * bool(modes),
        *(
            ["GNU Radio's own link is uncoded: compare it with our uncoded mode too."]
            if peers
            else []
        ),
    ]
    plots = {"per": functools.partial(_plot, rows, size, fading_snr)}
    return Result({"per": rows}, summary, notes, len(outcomes) == len(points), plots)


def _near_limit(link: Link, config: Config, size: int) -> list[float]:
    (burst,) = link.send([bytes(size)])
    papr_db = 10 * np.log10(power(interpolated(burst, 8)).max() / power(burst).mean())
    first = round((least_snr_db(config, link.name, size) + papr_db) / _STEP_DB) - 1
    return [_STEP_DB * step for step in range(first, first + _STEPS)]


def _add_limits(
    config: Config, size: int, modes: Sequence[str], rows: list[Row], summary: list[Row]
) -> None:
    for row in rows:
        row["least_per"] = None
        if row["link"] in modes and row["doppler"] is None:
            mean_snr_db = row["peak_snr_db"] - row["papr_db"]
            row["least_per"] = least_loss(config, row["link"], size, mean_snr_db)
    for row in summary:
        row["limit_db"] = None
        if row["link"] in modes:
            row["limit_db"] = least_snr_db(config, row["link"], size) + row["papr_db"]


def count_losses(
    link: Link,
    config: Config,
    size: int,
    snr_db: float,
    doppler: float | None,
    rng: np.random.Generator,
    count: int,
) -> Doubles:
    """Packets lost, burst samples, and the sum of the bursts' mean powers."""
    payloads = [rng.bytes(size) for _ in range(count)]
    bursts = [burst / np.sqrt(power(interpolated(burst, 8)).max()) for burst in link.send(payloads)]
    parts = []
    for burst in bursts:
        heard = burst if doppler is None else faded(rng, burst, doppler / config.fft_len)
        offset = rng.uniform(-1, 1) * min(_LARGEST_OFFSET, config.num_carriers / 8) / config.fft_len
        gap = int(rng.uniform(*_GAP_SYMBOLS) * config.symbol_len)
        parts.append(np.pad(shifted(heard, offset), (gap, 0)))
    samples = np.concatenate([*parts, np.zeros(_GAP_SYMBOLS[1] * config.symbol_len, np.complex64)])
    arrived = set(link.receive(samples + gaussian(rng, samples.shape, 10 ** (-snr_db / 10))))
    lost = sum(payload not in arrived for payload in payloads)
    return np.array(
        [lost, sum(b.size for b in bursts), sum(float(power(b).mean()) for b in bursts)]
    )


def loss_row(setting: Row, size: int, packets: int, sums: Doubles) -> Row:
    lost, samples, powers = as_list(sums)
    loss, rate = proportion(lost, packets), 8 * size * packets / samples
    goodput = Estimate(*(rate * (1 - share) for share in (loss.value, loss.high, loss.low)))
    return {
        **setting,
        "packets": packets,
        "events": int(lost),
        **loss.columns("per"),
        **goodput.columns("goodput"),
        "bits_per_sample": rate,
        "papr_db": float(-10 * np.log10(powers / packets)),
    }


def _headline(rows: list[Row]) -> Row:
    steady = [row for row in rows if row["doppler"] is None]
    worst_failing = max((row["peak_snr_db"] for row in steady if row["per"] > 0.1), default=-np.inf)
    return {
        **{key: rows[0][key] for key in ("link", "bits_per_sample", "papr_db")},
        "snr_db_for_90": min(
            (r["peak_snr_db"] for r in steady if r["peak_snr_db"] > worst_failing), default=None
        ),
        "doppler_for_90": max(
            (r["doppler"] for r in rows if r not in steady and r["per"] <= 0.1), default=None
        ),
    }


def _plot(rows: Sequence[Row], size: int, fading_snr: float) -> Any:
    title = f"{size}-byte packets at equal bandwidth and peak power, with 95 % intervals"
    if "least_per" in rows[0]:
        title += ". Dotted: limits"
    figure, panels = plotting.panels(title, 2, 2)
    sweeps = (
        ("peak_snr_db", "White noise", "Peak power over noise (dB)"),
        (
            "doppler",
            f"Six Rayleigh paths at {fading_snr:g} dB peak SNR",
            "Doppler (subcarrier spacings)",
        ),
    )
    for (x, channel, label), losses, rates in zip(sweeps, panels[:2], panels[2:], strict=True):
        for style, ((link,), own) in enumerate(grouped(rows, "link").items()):
            points = [row for row in own if (row["doppler"] is None) == (x != "doppler")]
            # A gap in the line, so that it does not bridge a point with few losses.
            unknown = Estimate(np.nan, np.nan, np.nan).columns("per")
            supported = [row if row["events"] >= FEWEST_EVENTS else row | unknown for row in points]
            plotting.curve(losses, style, link, supported, x, "per")
            if limit := [row for row in points if (row.get("least_per") or 0) > _LEAST_DRAWN]:
                values = ([row[key] for row in limit] for key in (x, "least_per"))
                losses.plot(*values, ":", color="black", linewidth=1)
            plotting.curve(rates, style, link, points, x, "goodput")
        losses.sharex(rates)
        plotting.finish(
            losses,
            f"{channel}:\npoints with {FEWEST_EVENTS} losses or more",
            label,
            "Share of packets lost",
            True,
        )
        plotting.finish(rates, f"{channel}: what arrives", label, "Payload bits per sample")
    return figure
