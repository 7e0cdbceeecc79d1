"""ncofdmim tnc"""

import contextlib
import json
import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..config import Config
from ..frames.bands import BAND_METHOD, BAND_MODE
from ..frames.modes import BY_NAME, MODES
from ..system.streams import never_wait_for_results, print_result
from ..transfer.access.csma import Csma, Manners
from .support import options
from .support.band_options import band_config, keying_options
from .support.frame_lines import FrameLines
from .support.help import Command
from .support.live_status import LiveStatus
from .support.output import progress_bar, report, say
from .support.radio_options import (
    A_RADIO,
    one_antenna_side,
    open_radio,
    radio_lines,
    radio_options,
    receiving_side_options,
    run_radio,
    tuning_from,
)
from .support.whole_number import WholeNumber

if TYPE_CHECKING:
    from ..radio.devices.tuning import Tuning

_QUEUE_LIMIT = 64  # frames, of all clients together
_NOT_SENT = {
    "dropped": "dropped from a full queue",
    "refused": "too long",
    "malformed": "malformed",
    "unkeyed": "not keyed",
    "cut_short": "cut short",
    "queued": "still waiting",
}


@click.command("tnc", cls=Command)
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
@radio_options
@receiving_side_options
@keying_options
@options.json_option
def command(
    kiss_port: int,
    kiss_host: str,
    pty: Path | None,
    config: Config,
    mode: str,
    as_json: bool,
    **radio: Any,
) -> int:
    """Be a KISS TNC, for APRS, AX.25 or Reticulum programs.

    It shares one frequency with other stations, and runs until Ctrl-C. Each KISS frame is sent as
    one packet, with nothing added, so identifying the station is the client's job.
    """
    from ..blocks.packet_rx import packet_rx
    from ..blocks.packet_tx import packet_tx
    from ..radio.flowgraphs.tnc_ends import TncEnds
    from ..radio.hosts.kiss_ports import KissPorts
    from ..radio.hosts.tnc import Settings, Tnc

    config = band_config(config, radio)
    if not (tuning := tuning_from(radio)):
        raise click.UsageError(f"give {A_RADIO}")
    transmitter, journal = packet_tx(config, BAND_METHOD, mode=mode), FrameLines(as_json)
    never_wait_for_results()
    with contextlib.closing(KissPorts(kiss_host, kiss_port, pty)) as ports:
        link = open_radio(config, tuning.first_channel, one_antenna_side(tuning, radio))
        device = link.devices["rx"]
        csma = Csma(
            time.monotonic,
            config,
            device.link_rate,
            delay=device.driver.delay_seconds,
            queue_limit=_QUEUE_LIMIT,
        )
        tnc = Tnc(
            ports,
            csma,
            journal,
            defaults=Settings(BY_NAME[mode], Manners(radio["txdelay"] if tuning.band else 0)),
            modes={name: BY_NAME[name] for name in MODES if BY_NAME[name].suits(config)},
            longest=_longest_burst(tuning),
        )
        receiver = packet_rx(config, antennas=len(device.ports), **device.placement)
        ends = TncEnds(
            link, transmitter, receiver, ports=ports, csma=csma, tnc=tnc, journal=journal
        )
        places = "{}:{}".format(*ports.address) + (f" and {pty}" if pty else "")
        say(f"serving KISS on {places}; Ctrl-C stops")
        with progress_bar("tnc") as progress:
            status = LiveStatus(ends.listener.watch)
            run_radio(link, lambda: bool(progress(0, status=status.text())))
    counts = csma.counts | tnc.counts | {"queued": len(csma.queue)}
    counts["cut_short"] = csma.counts["sent"] - counts["sent"] - counts["unkeyed"]
    _report(counts, link.stats(), as_json)
    return 0


def _longest_burst(tuning: "Tuning") -> float:
    from ..radio.devices.keyed_audio import SPARE_SECONDS

    return tuning.keying.limit - 2 * SPARE_SECONDS if tuning.keying.rigctl else math.inf


def _report(counts: dict[str, int], devices: dict[str, Any], as_json: bool) -> None:
    if as_json:  # One line, like those before it.
        print_result(json.dumps({"event": "end", **counts}))
        return
    lines = {"frames": "{heard} heard, {sent} sent".format(**counts)}
    if reasons := [f"{counts[name]} {text}" for name, text in _NOT_SENT.items() if counts[name]]:
        lines["not sent"] = ", ".join(reasons)
    report({}, lines | radio_lines(devices), as_json=False)
