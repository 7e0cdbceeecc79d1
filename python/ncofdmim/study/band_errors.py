"""Packet delivery in a band's real audio, through HF fading, for our modes and for any peer."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..checks import InputError, checked_choice, checked_float, checked_int
from ..frames.bands import BAND_METHOD, Band, checked_band
from ..frames.header import MAX_PAYLOAD
from ..frames.modes import MODES
from ..phases.options import Options
from ..phases.registry import Method
from ..waveform.watterson import FADING_PROFILES
from . import plotting
from .audio_path import NOISE_BANDWIDTH, RIG_PASSBAND, Modem, count_lost, transmission
from .band_modem import BandModem
from .result import Result, Row, grouped
from .statistics import proportion
from .sweep import Sweep
from .thresholds import HIGHEST_SNR_DB, Curve, measure

# Each mode's packets in bytes. They are those of the codec2 modes that come nearest to it in speed.
PACKET_SIZES = {
    "fast": (510,),
    "mobile": (510,),
    "normal": (510, 126),
    "robust": (54,),
    "far": (54,),
}

_SNR = f"peak envelope power over the noise in {NOISE_BANDWIDTH} Hz"
_BEHIND_FILTER = (
    "is the same behind a rig's transmit filter of {} to {} Hz, with the peak measured after it"
).format(*RIG_PASSBAND)
# The notes on the summary's columns.
_MEANINGS = {
    "bit_rate": "counts the payload over the whole burst",
    "width_hz": "holds 99 % of the power",
    "snr_db_for_90": (
        f"is the {_SNR} from which 90 % arrive. It is missing unless the SNRs that were tried lie "
        f"on both sides of it. The search for it ends at {HIGHEST_SNR_DB} dB"
    ),
    "filtered_db": _BEHIND_FILTER,
    "delivered": f"is the share of the packets that arrived at the given {_SNR}",
    "filtered": _BEHIND_FILTER,
}


class Run(NamedTuple):
    modem: Modem
    is_filtered: bool
    curve: Curve


def band_per(
    band: Band | str,
    fading: str | None = None,
    method: Method = BAND_METHOD,
    *,
    modes: Sequence[str] = tuple(PACKET_SIZES),
    peers: Sequence[Modem] = (),
    packet_size: int | None = None,
    snrs_db: Sequence[float] | None = None,
    errors: int = 25,
    max_packets: int = 200,
    sweep: Sweep | None = None,
    **options: Any,
) -> Result:
    """The share of packets lost against the peak envelope power over the noise in 3 kHz.

    Without `fading` the channel is steady, and without `snrs_db` each link is tried around its own
    threshold. A band that fits through a rig's transmit filter is run both without and with it. A
    point stops after `errors` lost packets or `max_packets`.
    """
    band = checked_band(band)
    if fading is not None:
        checked_choice("fading", fading, FADING_PROFILES)
    most = checked_int("max_packets", max_packets, 1, 10**9)
    enough = checked_int("errors", errors, 1, 10**9)
    snrs = None if snrs_db is None else [checked_float("snr_db", snr, -50, 200) for snr in snrs_db]
    sizes = (
        () if packet_size is None else (checked_int("packet_size", packet_size, 4, MAX_PAYLOAD),)
    )
    modems: list[Modem] = [
        BandModem(band, mode, size, method, Options().updated(options))
        for mode in dict.fromkeys(checked_choice("mode", mode, MODES) for mode in modes)
        for size in sizes or PACKET_SIZES[mode]
    ]
    if not (modems := [*modems, *peers]):
        raise InputError("modes is empty")
    runs = [
        Run(modem, is_filtered, curve_of(modem, fading, is_filtered))
        for is_filtered in ((False, True) if fits_a_rig(band) else (False,))
        for modem in modems
    ]
    for run in runs:  # Before the workers start, so that each inherits the bursts.
        transmission(run.modem, run.is_filtered)
    is_complete = measure([run.curve for run in runs], snrs, sweep or Sweep(), most, enough)
    runs = [run for run in runs if run.curve.points]
    return result_of(runs, fading, is_complete=is_complete, is_one_snr=len(set(snrs or ())) == 1)


def fits_a_rig(band: Band) -> bool:
    low, high = RIG_PASSBAND
    return low < band.centre - band.width / 2 and band.centre + band.width / 2 < high


def curve_of(modem: Modem, fading: str | None, is_filtered: bool) -> Curve:
    """With and without the filter a modem meets the same channels, so that the two compare well."""
    losses = functools.partial(count_lost, modem, fading, is_filtered)
    return Curve(f"{modem.name} {modem.size}", losses)


def result_of(
    runs: Sequence[Run], fading: str | None, *, is_complete: bool, is_one_snr: bool
) -> Result:
    """One SNR shows no threshold, so the summary then gives the share that arrived at it."""
    rows: list[Row] = []
    summary: dict[Modem, Row] = {}
    for modem, is_filtered, curve in runs:
        link, sent = {"link": modem.name, "bytes": modem.size}, transmission(modem, is_filtered)
        setting = {**link, "rig_filter": is_filtered, "papr_db": sent.papr_db}
        for snr, (packets, lost) in sorted(curve.points.items()):
            loss = proportion(lost, packets).columns("per")
            rows.append({**setting, "pep_snr_db": snr, "packets": packets, "events": lost, **loss})
        figures = {
            "bit_rate": round(sent.bit_rate),
            "width_hz": round(sent.bandwidth),
            "papr_db": sent.papr_db,
        }
        headline = summary.setdefault(modem, {**link, **figures})
        if is_one_snr:
            headline["filtered" if is_filtered else "delivered"] = 1 - rows[-1]["per"]
        else:
            headline["filtered_db" if is_filtered else "snr_db_for_90"] = curve.threshold_db
    columns = dict.fromkeys(key for row in summary.values() for key in row)
    headlines = [columns | row for row in summary.values()]
    notes = [f"{column} {_MEANINGS[column]}." for column in columns if column in _MEANINGS]
    plots = {"band_per": functools.partial(_plot, rows, headlines, fading)}
    return Result({"band_per": rows}, headlines, notes, is_complete, plots)


def _plot(rows: Sequence[Row], summary: Sequence[Row], fading: str | None) -> Any:
    from matplotlib import ticker

    title = f"Real audio through {fading or 'a steady channel'}, at equal peak envelope power"
    figure, (losses, rates) = plotting.panels(title, 1, 2)
    label = f"Peak envelope power over the noise in {NOISE_BANDWIDTH / 1000:g} kHz (dB)"
    curves = grouped([row for row in rows if row["events"]], "link", "bytes", "rig_filter")
    for style, headline in enumerate(summary):
        link, size = headline["link"], headline["bytes"]
        name = f"{link}, {size} B, {headline['width_hz']:,.0f} Hz"
        plotting.curve(losses, style, "", curves.get((link, size, False), []), "pep_snr_db", "per")
        ends = [headline.get(key) for key in ("snr_db_for_90", "filtered_db")]
        points = [{"snr": snr, "rate": headline["bit_rate"]} for snr in ends if snr is not None]
        plotting.curve(rates, style, name, points, "snr", "rate", markevery=[0])
    losses.axhline(0.1, color="black", linewidth=0.8)
    plotting.finish(losses, "Losses, with 95 % intervals", label, "Share of packets lost", True)
    title = "Where 90 % arrive"
    if "filtered_db" in summary[0]:
        title += ".\nEach line ends at the SNR behind a rig's filter"
    plotting.finish(rates, title, label, "Payload bits per second", True)
    for axes in (losses, rates):
        if axes.get_yscale() == "log":
            axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    return figure
