"""ncofdmim rx"""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..config import Config
from ..recordings.decoding import Hints, decode_recording
from ..recordings.reception import Heard
from ..recordings.writing import check_paths, check_target, written_paths
from ..transfer.files.assembly import DEFAULT_MAX_SIZE
from .support import options
from .support.file_listener import STANDARD_OUTPUT, FileListener, receiving
from .support.help import Command
from .support.live_status import LiveStatus
from .support.output import progress_bar, reporting_afterwards, say
from .support.packet_lines import PacketLines
from .support.radio_flags import A_RADIO, KEYING, TWO_WAY, RadioFlags
from .support.types import OUTPUT_FILE, Number, WholeNumber

if TYPE_CHECKING:
    from ..radio.devices.device import Report


@click.command("rx", cls=Command)
@click.argument("recording", type=click.Path(dir_okay=False, path_type=Path), required=False)
@click.option("--out", type=OUTPUT_FILE, help="The file to write, or - for standard output.")
@click.option(
    "--packets", is_flag=True, help="Print a line for each packet, instead of writing a file."
)
@click.option(
    "--format",
    "format_name",
    help="The recording's format, if its name does not say: cf32, cs16, cs8, cu8, wav, sdriq "
    "or a SigMF datatype.",
)
@options.config_option(None)
@click.option(
    "--max-size",
    type=WholeNumber(0),
    default=DEFAULT_MAX_SIZE,
    help="Ignore any file that has more bytes than this.",
)
@options.grouped("flags", RadioFlags, without=[*TWO_WAY, *KEYING, "rx_freq"])
@click.option("--timeout", type=Number(0), help="Stop listening after this many seconds.")
@click.option(
    "--save",
    type=OUTPUT_FILE,
    help="Also record the received samples. For a sound card, name a .wav file.",
)
@options.json_option
def command(
    recording: Path | None,
    out: Path | None,
    packets: bool,
    format_name: str | None,
    config: Config | None,
    max_size: int,
    timeout: float | None,
    save: Path | None,
    as_json: bool,
    flags: RadioFlags,
) -> int:
    """Receive a file or packets, from a recording or the air.

    A RECORDING of - is standard input. Without --config, the recording's own Config is used if it
    has one, and otherwise the preset radio. If a recording gives nothing, its rate, offset and I/Q
    order are searched. In a recording of audio, the band is found too.
    """
    if (recording is None) != flags.has_radio:
        raise click.UsageError(f"give either a RECORDING, or {A_RADIO}")
    if (out is None) != packets:
        raise click.UsageError("give either --out FILE or --packets")
    flags.refuse_without_radio(["timeout", "save"])
    if save == STANDARD_OUTPUT and (packets or out == STANDARD_OUTPUT):
        raise click.UsageError("--save and the packets cannot both be standard output: name a file")
    if packets:
        options.refuse(["max_size"], "is for a file: drop it, or --packets")
    elif out and out != STANDARD_OUTPUT:
        check_target(out)
        for path in _paths_in_use(recording, save):
            check_paths(path, out)

    with receiving(out, max_size) if out else contextlib.nullcontext() as file:
        listener, device = file or PacketLines(as_json), None
        if recording:
            hints = Hints(
                format=format_name,
                band=flags.band,
                config=config,
                sample_rate=flags.sample_rate,
                rate=flags.rate if options.was_given("rate") else None,
                freq_offset=flags.freq_offset,
                swap_iq=flags.swap_iq,
            )
            with progress_bar("rx") as progress:

                def show(done: int, total: int | None) -> None:
                    progress(done, total, status=f"{listener.progress[0]} packets")

                heard = decode_recording(recording, hints, listener, show, out)
        else:
            options.refuse(["format_name"], "is for recordings")
            heard, device = _from_radio(flags, config or Config.radio(), listener, timeout, save)
    with contextlib.redirect_stdout(sys.stderr if save == STANDARD_OUTPUT else sys.stdout):
        return listener.conclude(heard, as_json, device)


def _paths_in_use(recording: Path | None, save: Path | None) -> list[Path]:
    if save:
        return [save] if save.suffix.lower() == ".wav" else written_paths(save)
    return [recording] if recording else []


def _from_radio(
    flags: RadioFlags,
    config: Config,
    listener: FileListener | PacketLines,
    timeout: float | None,
    save: Path | None,
) -> tuple[Heard, "Report"]:
    from ..radio.services.files import PacketReceiver
    from ..radio.spec import StationSpec
    from ..radio.station import Station

    station = Station(StationSpec(flags.modem(config), flags.device(transmits=False)))
    device, status = station.device, LiveStatus(station)
    with device.recording(save) if save else contextlib.nullcontext():
        say(f"listening on {device.place}; Ctrl-C stops")
        with progress_bar("rx") as progress, reporting_afterwards():
            service = PacketReceiver(listener, timeout)
            station.run(service, lambda: progress(*listener.progress, status.text()))
    return Heard(station.receiver.stats(), station.monitor.overall()), device.report()
