"""ncofdmim tnc"""

import contextlib
import json
from pathlib import Path

import click

from ..config import Config
from ..frames.bands import BAND_MODE
from ..frames.modes import BY_NAME, MODES
from ..system.streams import never_wait_for_results, print_result
from ..transfer.access.csma import KissParameters
from .support import options
from .support.frame_lines import FrameLines
from .support.help import Command
from .support.live_status import LiveStatus
from .support.output import progress_bar, report, reporting_afterwards, say
from .support.radio_flags import A_RADIO, RadioFlags
from .support.settings_file import settings_option
from .support.types import Number, WholeNumber

_NOT_SENT = {
    "dropped": "dropped from a full queue",
    "refused": "too long",
    "malformed": "malformed",
    "unkeyed": "not keyed",
    "broken": "broken by the sound device",
    "expired": "expired",
    "other_port": "for another KISS port",
    "cut_short": "cut short",
    "queued": "still waiting",
}


@click.command("tnc", cls=Command)
@settings_option
@click.option(
    "--kiss-port",
    type=WholeNumber(0, 65535),
    default=8001,
    metavar="PORT",
    help="The TCP port that KISS clients connect to.",
)
@click.option(
    "--kiss-host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="The address to listen on. Whoever can reach it can key the transmitter.",
)
@click.option(
    "--pty",
    type=click.Path(path_type=Path),
    metavar="PATH",
    help="Also serve KISS on a pseudo-terminal, and make this symbolic link to it.",
)
@options.config_option()
@click.option(
    "--mode",
    type=click.Choice(MODES),
    default=BAND_MODE,
    metavar="MODE",
    help=f"One of {', '.join(MODES)}, until a client asks for another. All are heard.",
)
@click.option(
    "--persistence",
    type=WholeNumber(0, 255),
    default=63,
    metavar="N",
    help="Key up in a free slot with the chance (N + 1) / 256, until a client asks for another.",
)
@click.option(
    "--slot-time",
    type=Number(0, 2.55),
    default=KissParameters.slot,
    metavar="SECONDS",
    help="The shortest slot, until a client asks for another.",
)
@options.grouped("flags", RadioFlags, without=["rx_freq"])
@options.json_option
def command(
    kiss_port: int,
    kiss_host: str,
    pty: Path | None,
    config: Config,
    mode: str,
    persistence: int,
    slot_time: float,
    as_json: bool,
    flags: RadioFlags,
) -> int:
    """Be a KISS TNC, for APRS, AX.25 or Reticulum programs.

    It shares one frequency with other stations, and runs until Ctrl-C. Each KISS frame is sent as
    one packet, with nothing added, so identifying the station is the client's job.
    """
    from ..radio.services.kiss_ports import KissPorts
    from ..radio.services.tnc import ClientSettings, Tnc
    from ..radio.spec import StationSpec
    from ..radio.station import Station

    if not flags.has_radio:
        raise click.UsageError(f"give {A_RADIO}")
    spec = StationSpec(flags.modem(config), flags.device(takes_turns=True))
    never_wait_for_results()
    with contextlib.closing(KissPorts(kiss_host, kiss_port, pty)) as ports:
        station = Station(spec)
        parameters = KissParameters(station.device.txdelay, (persistence + 1) / 256, slot_time)
        defaults = ClientSettings(BY_NAME[mode], parameters)
        tnc, status = Tnc(station, ports, FrameLines(as_json), defaults), LiveStatus(station)
        places = "{}:{}".format(*ports.address) + (f" and {pty}" if pty else "")
        say(f"serving KISS on {places}; Ctrl-C stops")
        with progress_bar("tnc") as progress, reporting_afterwards():
            station.run(tnc, lambda: progress(0, status=status.text()))
    counts = tnc.stats()
    lines = {"frames": "{heard} heard, {sent} sent".format(**counts)}
    if reasons := [f"{counts[name]} {text}" for name, text in _NOT_SENT.items() if counts[name]]:
        lines["not sent"] = ", ".join(reasons)
    if as_json:  # One line, like those before it.
        print_result(json.dumps({"event": "end", **counts}))
    else:
        report({}, lines | station.device.report().lines, as_json=False)
    return 0
