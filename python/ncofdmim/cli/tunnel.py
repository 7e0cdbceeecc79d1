"""ncofdmim tunnel"""

import ipaddress
from pathlib import Path

import click

from ..config import Config
from .support import options
from .support.help import Command
from .support.live_status import LiveStatus
from .support.output import progress_bar, report, reporting_afterwards, say
from .support.radio_flags import A_RADIO, RadioFlags
from .support.settings_file import settings_option
from .support.tunnel_status import TunnelStatus
from .support.types import ListOf, Number, WholeNumber

_FATES = "{confirmed} confirmed, {dropped} dropped, {abandoned} abandoned, {pending} pending"


@click.command("tunnel", cls=Command)
@settings_option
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
    type=ListOf(Number(-100, 200)),
    default="20",
    metavar="DB[,DB]",
    help="The peak SNR that this end hears: peak power over noise. A list steps on every "
    "--dwell seconds, and stays at its last value.",
)
@click.option(
    "--dwell",
    type=Number(0.1),
    default=10.0,
    metavar="SECONDS",
    help="The time for which each value of --snr lasts.",
)
@options.config_option()
@options.grouped("flags", RadioFlags)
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
    flags: RadioFlags,
) -> int:
    """Carry IP packets between two hosts, over the link.

    It runs until Ctrl-C. The link is neither encrypted nor authenticated.
    """
    from ..radio.devices.simulated_air import SimulatedAir
    from ..radio.services.tunnel import Tunnel
    from ..radio.spec import StationSpec
    from ..radio.station import Station
    from ..system.tun import open_tun

    if (air is None) != flags.has_radio:
        raise click.UsageError(f"give either --air SOCKET, or {A_RADIO}")
    if air == Path("-"):
        raise click.UsageError("--air needs the name of a socket, and - is none")
    _check_address(address)
    flags.refuse_without_radio(["sample_rate", "freq_offset", "swap_iq"])
    modem = flags.modem(config)
    if air:
        spec = StationSpec(modem, SimulatedAir(air, tuple(snrs_db), dwell, half_duplex))
    else:
        options.refuse(["snrs_db", "dwell"], "is for --air, not a radio")
        half_duplex = half_duplex or flags.rx_freq is None
        spec = StationSpec(modem, flags.device(takes_turns=half_duplex))
        if not half_duplex and abs((flags.rx_freq or 0) - (flags.freq or 0)) < flags.link_rate:
            raise click.UsageError(
                "both ends send at once: give an --rx-freq at least --rate away from --freq, or "
                "none to take turns on one frequency"
            )
    with open_tun(interface, address, is_quiet=half_duplex) as tun:
        say(f"{tun.name} is up with {address}; Ctrl-C stops")
        station = Station(spec)
        tunnel = Tunnel(station, tun, link_id=link_id, half_duplex=half_duplex)
        with progress_bar(tun.name) as progress, reporting_afterwards():
            station.run(tunnel, TunnelStatus(tunnel.stats, LiveStatus(station), progress).show)
    stats, device = tunnel.stats(), station.device.report()
    lines = {"sent": _FATES.format(**stats), "received": f"{stats['delivered']} packets"}
    report(stats | device.result, lines | device.lines, as_json)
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
