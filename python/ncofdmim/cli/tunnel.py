"""ncofdmim tunnel"""

import dataclasses
import ipaddress
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..config import Config
from .support import options
from .support.output import progress_bar, report, say
from .support.radio_options import (
    Hertz,
    open_radio,
    radio_lines,
    radio_options,
    receiving_side_options,
    tuning_from,
    wants_radio,
)
from .support.studies import ListOf

if TYPE_CHECKING:
    from ..radio.devices.tuning import Tuning

_STATUS_SECONDS = 1
_FATES = "{confirmed} confirmed, {dropped} dropped, {abandoned} abandoned, {pending} pending"


@click.command("tunnel")
@click.option("--address", required=True, help="Of this end, with its prefix: 10.9.0.1/24.")
@click.option("--interface", default="ncofdm%d", help="Its name; %d is a free number.")
@click.option("--link-id", type=click.IntRange(0, 65535), default=0, help="The same at both ends.")
@click.option(
    "--air",
    type=click.Path(path_type=Path),
    metavar="SOCKET",
    help="Simulate the air: both ends meet here.",
)
@click.option(
    "--snr",
    "snrs_db",
    type=ListOf(options.Number(-100, 200)),
    default="20",
    metavar="DB[,DB]",
    help="Peak over noise that this end hears there. The last of several stays.",
)
@click.option("--dwell", type=options.Number(0.1), default=10.0, help="Seconds at each --snr.")
@options.config_option()
@radio_options
@click.option("--rx-freq", type=Hertz(0, 1e12), help="The other end's --freq.")
@receiving_side_options
@options.json_option
def command(
    address: str,
    interface: str,
    link_id: int,
    air: Path | None,
    snrs_db: list[float],
    dwell: float,
    config: Config,
    as_json: bool,
    **radio: Any,
) -> int:
    """Carry IP between two ends, until Ctrl-C. It is neither encrypted nor authenticated."""
    from ..blocks.reliable_link import reliable_link
    from ..radio.flowgraphs.socket_link import run_over_socket
    from ..radio.flowgraphs.tunnel_ends import TunnelListener, TunnelSender
    from ..radio.hosts.tun import open_tun

    if (air is None) != wants_radio(radio):
        raise click.UsageError("give either --air SOCKET, or --usrp ARGS with --freq and --rx-freq")
    _check_address(address)
    tuning = tuning_from(
        radio, also=("rx_freq", "rx_gain", "rx_antenna", "sample_rate", "freq_offset", "swap_iq")
    )
    back = _receiving_side(tuning, radio) if tuning else None

    def snr_db(seconds: float) -> float:
        return snrs_db[min(int(seconds / dwell), len(snrs_db) - 1)]

    with open_tun(interface, address) as tun, progress_bar(tun.name) as progress:
        say(f"{tun.name} is up with {address}; Ctrl-C stops")
        device_link = open_radio(config, tuning.first_channel, back) if tuning else None
        rate = device_link.devices["tx"].link_rate if device_link else radio["rate"]
        link = reliable_link(config, rate, link_id=link_id)
        sender, status = TunnelSender(link, tun), _Status(link.stats, progress)
        if device_link:
            device = device_link.devices["rx"]
            device_link.transmit(sender)
            device_link.receive(
                TunnelListener(link, tun, antennas=len(device.ports), **device.placement)
            )
            device_link.run(status.show)
        else:
            assert air
            run_over_socket(air, rate, snr_db, sender, TunnelListener(link, tun), status.show)
    stats = link.stats() | {"refused": tun.refused}
    devices = device_link.stats() if device_link else {}
    lines = {"sent": _FATES.format(**stats), "received": f"{stats['delivered']} packets"}
    report(stats | devices, lines | radio_lines(devices), as_json)
    return 0


def _check_address(address: str) -> None:
    try:
        is_good = ipaddress.ip_interface(address).network.num_addresses > 1
    except ValueError:
        is_good = False
    if not is_good:
        raise click.UsageError(
            f"--address needs an address and a prefix, such as 10.9.0.1/24, not {address!r}"
        )


def _receiving_side(tuning: "Tuning", radio: dict[str, Any]) -> "Tuning":
    options.refuse(["snrs_db", "dwell"], "is for --air, not a radio")
    if radio["rx_freq"] is None or abs(radio["rx_freq"] - tuning.frequency) < tuning.rate:
        raise click.UsageError(
            "both ends send at once: give an --rx-freq at least --rate away from --freq"
        )
    return dataclasses.replace(
        tuning, frequency=radio["rx_freq"], gain=radio["rx_gain"], antenna=radio["rx_antenna"]
    )


class _Status:
    """Each direction's mode, SNR and rate: in place on a terminal, and otherwise as lines."""

    def __init__(self, stats: Callable[[], dict[str, Any]], progress: Callable[..., None]) -> None:
        self._stats, self._progress = stats, progress
        self._shown_at, self._last = time.monotonic(), stats()

    def show(self) -> bool:
        if (now := time.monotonic()) > self._shown_at + _STATUS_SECONDS:
            if sys.stderr.isatty():
                self._progress(0, status=self._status(now))
            else:
                say(self._status(now))
        return False

    def _status(self, now: float) -> str:
        stats, parts = self._stats(), []
        for side, label in (("tx", "out"), ("rx", "in")):
            rate = (
                8e-3
                * max(stats[f"{side}_bytes"] - self._last[f"{side}_bytes"], 0)
                / (now - self._shown_at)
            )
            snr = "-" if (snr_db := stats[f"{side}_snr_db"]) is None else f"{snr_db:.1f}"
            parts.append(f"{label} {stats[f'{side}_mode']}, {snr} dB, {rate:.1f} kb/s")
        self._shown_at, self._last = now, stats
        return "; ".join(parts) if stats["connected"] else "calling the other end"
