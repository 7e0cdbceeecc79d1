"""ncofdmim loopback"""

import contextlib
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..config import Config
from ..recordings.reception import Heard
from ..recordings.writing import check_paths
from ..spec import ModemSpec
from ..transfer.files.pieces import FilePackets, size_of
from ..waveform.watterson import FADING_PROFILES
from .support import options
from .support.file_listener import STANDARD_OUTPUT, receiving
from .support.help import Command
from .support.live_status import LiveStatus, explain
from .support.output import progress_bar, report, reporting_afterwards, say
from .support.radio_flags import RadioFlags
from .support.sending_flags import SendingFlags, hint_at_better_waveform, waveform_line
from .support.types import INPUT_FILE, OUTPUT_FILE, Number

if TYPE_CHECKING:
    from ..radio.devices.channel_model import ChannelModel

# A result for programs, and its labelled lines for people.
_Outcome = tuple[dict[str, Any], dict[str, str]]


@click.command("loopback", cls=Command)
@click.argument("file", type=INPUT_FILE)
@click.option(
    "--out", type=OUTPUT_FILE, required=True, help="The file to write the received copy to."
)
@click.option(
    "--snr",
    type=Number(-50, 200),
    default=15.0,
    metavar="DB",
    help="The mean SNR: the signal's mean power over the noise in the whole sample rate.",
)
@click.option(
    "--cfo",
    type=Number(-1e3, 1e3),
    default=0.0,
    metavar="SPACINGS",
    help="The frequency offset, in subcarrier spacings. One spacing is 3.9 kHz at 1 MS/s with "
    "the default Config.",
)
@click.option(
    "--fading",
    type=click.Choice(FADING_PROFILES),
    metavar="PROFILE",
    help=f"Add the fading of an HF path: {', '.join(FADING_PROFILES)}.",
)
@options.seed_option
@click.option(
    "--uncoded",
    is_flag=True,
    help="Use the five stream blocks instead of packets, without error correction.",
)
@options.config_option()
@options.distortion_option
@options.grouped("sending", SendingFlags)
@options.grouped("flags", RadioFlags, without=["rx_freq"])
@options.json_option
def command(
    file: Path,
    out: Path,
    snr: float,
    cfo: float,
    fading: str | None,
    seed: int,
    uncoded: bool,
    config: Config,
    distortion_db: float,
    sending: SendingFlags,
    as_json: bool,
    flags: RadioFlags,
) -> int:
    """Send a FILE through the channel model or the air, and back."""
    from ..radio.devices.channel_model import ChannelModel

    if out == STANDARD_OUTPUT:
        raise click.UsageError("loopback's standard output is for its report: give --out a file")
    check_paths(file, out)
    modem = sending.shape(flags.modem(config), distortion_db)
    if fading and not flags.band:
        raise click.UsageError("--fading needs --band, whose rate gives its delays a meaning")
    flags.refuse_without_radio(["rate", "sample_rate", "freq_offset", "swap_iq"])
    if flags.has_radio:
        options.refuse(["snr", "cfo", "seed", "fading"], "is for the channel model, not a radio")
    channel = None if flags.has_radio else ChannelModel(snr, cfo, seed, fading)
    if uncoded:
        options.refuse(
            ["mode", "coding", "packet_size", "repeat", "spare", "fading"],
            "needs packets: drop --uncoded",
        )
        result, lines = _send_symbols(file, out, modem, flags, channel)
    else:
        result, lines = _send_packets(sending.packets(file), out, modem, flags, channel)
    papr = "{papr_before_db:.2f} dB before, {papr_after_db:.2f} dB after".format(**result)
    if channel:
        lines["channel"] = f"mean SNR {snr:g} dB, offset {cfo:g} subcarrier spacings"
        lines["channel"] += f", fading {fading}" if fading else ""
    report(result, lines | {"PAPR": f"{papr} {modem.method}"}, as_json)
    if not uncoded:
        hint_at_better_waveform()
    return 0 if result["complete"] else 1


def _send_packets(
    packets: FilePackets,
    out: Path,
    modem: ModemSpec,
    flags: RadioFlags,
    channel: "ChannelModel | None",
) -> _Outcome:
    from ..radio.services.files import FileSender, measure_bursts
    from ..radio.spec import StationSpec
    from ..radio.station import Station

    before_db, after_db, power = measure_bursts(modem, packets)
    device = dataclasses.replace(channel, signal_power=power) if channel else flags.device()
    with (
        receiving(out, packets.file.size) as incoming,
        progress_bar("loopback", len(packets)) as progress,
    ):
        station = Station(StationSpec(modem, device))
        status = LiveStatus(station)
        with contextlib.nullcontext() if channel else reporting_afterwards():
            station.run(
                FileSender(station, packets, incoming),
                lambda: progress(*incoming.progress, "" if channel else status.text()),
            )
    advice = "Check the path from the output to the input."
    advice = "Raise --snr, or lower --cfo." if channel else advice
    explain(heard := Heard(station.receiver.stats(), station.monitor.overall(), if_nothing=advice))
    counts, lines = station.device.report()
    papr = {"papr_before_db": before_db, "papr_after_db": after_db}
    lines = incoming.lines(heard) | lines | waveform_line(modem)
    return incoming.result(heard) | counts | papr, lines


def _send_symbols(
    file: Path, out: Path, modem: ModemSpec, flags: RadioFlags, channel: "ChannelModel | None"
) -> _Outcome:
    from ..radio.services.symbols import SymbolLoopback

    result: dict[str, Any] = {}
    lines: dict[str, str] = {}
    with progress_bar("loopback", size := size_of(file)) as progress:
        loop = SymbolLoopback(modem, file, out, progress)
        if channel:
            loop.run_bare(channel)
        else:
            device = dataclasses.replace(flags, channel=flags.channel[:1]).device().open(modem)
            with reporting_afterwards():
                loop.run_framed(device)
            result, lines = device.report()
            result["frames"] = frames = {"sent": loop.frames, "arrived": result["rx"]["frames"]}
            lines = {"frames": "{sent} sent, {arrived} arrived".format(**frames), **lines}
            if frames["sent"] and not frames["arrived"]:
                say("no frame came back: check the cable and gains")
    errors = loop.bit_errors()
    result |= {"complete": not errors, "bytes": size, "bit_errors": errors}
    result["papr_before_db"], result["papr_after_db"] = loop.papr_db()
    verdict = f"{errors:,} bits wrong" if errors else "identical"
    return result, {"file": f"{out}, {size:,} bytes, {verdict}", **lines}
