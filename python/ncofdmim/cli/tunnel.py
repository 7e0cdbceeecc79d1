"""ncofdmim tunnel"""

import dataclasses
import ipaddress
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..config import Config
from ..system.streams import is_terminal
from ..transfer.reliable.link import DEFAULT_DELAY_SECONDS
from .support import options
from .support.band_options import band_config, keying_options
from .support.help import Command
from .support.live_status import LiveStatus
from .support.output import progress_bar, raise_after_report, report, say
from .support.radio_options import (
    A_RADIO,
    Hertz,
    one_antenna_side,
    open_radio,
    radio_lines,
    radio_options,
    receiving_side,
    receiving_side_options,
    run_radio,
    tuning_from,
    wants_radio,
)
from .support.studies import ListOf
from .support.whole_number import WholeNumber

if TYPE_CHECKING:
    from ..radio.devices.tuning import Tuning

_STATUS_SECONDS = 1
_LOG_SECONDS = 60  # between two lines of a log, while the modes stay the same
_MISMATCH = (
    "only one of the two ends is half duplex: give both --half-duplex, or neither. "
    "A sound card, or a radio without --rx-freq, is always half duplex"
)
_FATES = "{confirmed} confirmed, {dropped} dropped, {abandoned} abandoned, {pending} pending"


@click.command("tunnel", cls=Command)
@click.option(
    "--address", required=True, metavar="IP/BITS", help="This end's address, such as 10.9.0.1/24."
)
@click.option(
    "--interface",
    default="ncofdm%d",
    metavar="NAME",
    help="The interface's name, in which %d becomes a free number.",
)
@click.option(
    "--link-id",
    type=WholeNumber(0, 65535),
    default=0,
    metavar="N",
    help="Give both ends the same number, and other pairs in range another.",
)
@click.option(
    "--half-duplex",
    is_flag=True,
    help="Take turns on one frequency. Both ends must do so, or neither. --audio implies it, and "
    "so does a radio without --rx-freq.",
)
@click.option(
    "--air",
    type=click.Path(path_type=Path),
    metavar="SOCKET",
    help="Simulate the radio channel. Both ends meet at this Unix socket.",
)
@click.option(
    "--snr",
    "snrs_db",
    type=ListOf(options.Number(-100, 200)),
    default="20",
    metavar="DB[,DB]",
    help="The peak SNR that this end hears: peak power over noise. A list steps on every "
    "--dwell seconds, and stays at its last value.",
)
@click.option(
    "--dwell",
    type=options.Number(0.1),
    default=10.0,
    metavar="SECONDS",
    help="The time for which each value of --snr lasts.",
)
@options.config_option()
@radio_options
@click.option(
    "--rx-freq",
    type=Hertz(0, 1e12),
    help="The frequency to receive on, for full duplex: the other end's --freq.",
)
@receiving_side_options
@keying_options
@options.json_option
def command(
    address: str,
    interface: str,
    link_id: int,
    half_duplex: bool,
    air: Path | None,
    snrs_db: list[float],
    dwell: float,
    config: Config,
    as_json: bool,
    **radio: Any,
) -> int:
    """Carry IP packets between two hosts, over the link.

    It runs until Ctrl-C. The link is neither encrypted nor authenticated.
    """
    from ..blocks.reliable_link import reliable_link
    from ..radio.flowgraphs.socket_link import run_over_socket
    from ..radio.flowgraphs.tunnel_ends import TunnelListener, TunnelSender
    from ..system.tun import open_tun

    if (air is None) != wants_radio(radio):
        raise click.UsageError(f"give either --air SOCKET, or {A_RADIO}")
    if air == Path("-"):
        raise click.UsageError("--air needs the name of a socket, and - is none")
    _check_address(address)
    config = band_config(config, radio)
    tuning = tuning_from(
        radio, also=("rx_freq", "rx_gain", "rx_antenna", "sample_rate", "freq_offset", "swap_iq")
    )
    half_duplex = half_duplex or (tuning is not None and radio["rx_freq"] is None)
    back = _receiving_side(tuning, radio, half_duplex) if tuning else None

    def snr_db(seconds: float) -> float:
        return snrs_db[min(int(seconds / dwell), len(snrs_db) - 1)]

    with (
        open_tun(interface, address, is_quiet=half_duplex) as tun,
        progress_bar(tun.name) as progress,
    ):
        say(f"{tun.name} is up with {address}; Ctrl-C stops")
        device_link = open_radio(config, tuning.first_channel, back) if tuning else None
        rate = device_link.devices["tx"].link_rate if device_link else radio["rate"]
        device = device_link.devices["rx"] if device_link else None
        delay = DEFAULT_DELAY_SECONDS
        if device and device.tuning.band:  # The rig behind a sound card must be keyed first.
            delay += device.driver.delay_seconds + device.tuning.keying.txdelay
        link = reliable_link(
            config, rate, link_id=link_id, half_duplex=half_duplex, delay_seconds=delay
        )
        front_end = device.placement if device else {"sample_rate": rate}
        sender = TunnelSender(link, tun)
        listener = TunnelListener(link, tun, antennas=len(radio["channel"]), **front_end)
        status = _Status(link.stats, LiveStatus(listener.watch), progress)
        if device_link:
            device_link.transmit(sender)
            device_link.receive(listener)
            run_radio(device_link, status.show)
        else:
            assert air
            try:
                run_over_socket(
                    air, rate, snr_db, sender, listener, status.show, half_duplex=half_duplex
                )
            except OSError as error:
                raise_after_report(error)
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


def _receiving_side(tuning: "Tuning", radio: dict[str, Any], half_duplex: bool) -> "Tuning":
    options.refuse(["snrs_db", "dwell"], "is for --air, not a radio")
    side = (one_antenna_side if half_duplex else receiving_side)(tuning, radio)
    if radio["rx_freq"] is None:
        return side
    if not half_duplex and abs(radio["rx_freq"] - tuning.frequency) < tuning.rate:
        raise click.UsageError(
            "both ends send at once: give an --rx-freq at least --rate away from --freq, or none "
            "to take turns on one frequency"
        )
    return dataclasses.replace(side, frequency=radio["rx_freq"])


class _Status:
    """Each direction's mode, SNR and rate: in place on a terminal, and otherwise as lines."""

    def __init__(
        self, stats: Callable[[], dict[str, Any]], live: LiveStatus, progress: Callable[..., None]
    ) -> None:
        self._stats, self._live, self._progress = stats, live, progress
        self._shown_at, self._last = time.monotonic(), stats()
        self._logged_at = -math.inf

    def show(self) -> bool:
        if (now := time.monotonic()) < self._shown_at + _STATUS_SECONDS:
            return False
        stats, reception = self._stats(), self._live.text()
        if stats["mismatched"] and not self._last["mismatched"]:
            say(_MISMATCH)
        has_changed = any(
            stats[name] != self._last[name] for name in ("connected", "tx_mode", "rx_mode")
        )
        is_due = has_changed or now > self._logged_at + _LOG_SECONDS
        if is_terminal(sys.stderr):
            self._progress(0, status="\n".join([*self._directions(stats, now), reception]))
        elif is_due:
            say("; ".join(self._directions(stats, now)))
            self._logged_at = now
        self._shown_at, self._last = now, stats
        return False

    def _directions(self, stats: dict[str, Any], now: float) -> list[str]:
        parts = []
        for side, label in (("tx", "out"), ("rx", "in")):
            bits = 8 * max(stats[f"{side}_bytes"] - self._last[f"{side}_bytes"], 0)
            snr = "-" if (snr_db := stats[f"{side}_snr_db"]) is None else f"{snr_db:.1f}"
            rate = f"{1e-3 * bits / (now - self._shown_at):.1f} kb/s"
            parts.append(f"{label} {stats[f'{side}_mode']}, peak SNR {snr} dB, {rate}")
        return parts if stats["connected"] else ["calling the other end"]
