"""ncofdmim rx"""

import contextlib
import sys
from pathlib import Path
from typing import Any

import click

from ..config import Config
from ..recordings.writing import written_paths
from ..transfer.files.assembly import DEFAULT_MAX_SIZE
from .support import options
from .support.band_options import band_config
from .support.file_listener import STANDARD_OUTPUT, receiving
from .support.help import Command
from .support.packet_lines import PacketLines
from .support.radio_options import A_RADIO, radio_options, tuning_from, wants_radio
from .support.reception import Listener
from .support.rx_recording import from_recording
from .support.whole_number import WholeNumber


@click.command("rx", cls=Command)
@click.argument("recording", type=click.Path(dir_okay=False, path_type=Path), required=False)
@click.option(
    "--out", type=options.OUTPUT_FILE, help="The file to write, or - for standard output."
)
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
@radio_options
@click.option("--timeout", type=options.Number(0), help="Stop listening after this many seconds.")
@click.option(
    "--save",
    type=options.OUTPUT_FILE,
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
    **radio: Any,
) -> int:
    """Receive a file or packets, from a recording or the air.

    A RECORDING of - is standard input. Without --config, the recording's own Config is used if it
    has one, and otherwise the preset radio. If a recording gives nothing, its rate, offset and I/Q
    order are searched. In a recording of audio, the band is found too.
    """
    if (recording is None) != wants_radio(radio):
        raise click.UsageError(f"give either a RECORDING, or {A_RADIO}")
    if (out is None) != packets:
        raise click.UsageError("give either --out FILE or --packets")
    config = band_config(config or Config.radio(), radio) if radio["band"] else config
    tuning = tuning_from(radio, also=("timeout", "save"), receives=True)
    if save == STANDARD_OUTPUT and (packets or out == STANDARD_OUTPUT):
        raise click.UsageError("--save and the packets cannot both be standard output: name a file")
    if packets:
        options.refuse(["max_size"], "is for a file: drop it, or --packets")
    elif out and out != STANDARD_OUTPUT:
        options.check_target(out)
        for path in _paths_in_use(recording, save, is_audio=bool(tuning and tuning.band)):
            options.check_paths(path, out)

    with contextlib.ExitStack() as stack:
        listener: Listener = (
            stack.enter_context(receiving(out, max_size)) if out else PacketLines(as_json)
        )
        if tuning:
            from .support.rx_radio import from_radio

            options.refuse(["format_name"], "is for recordings")
            heard = from_radio(tuning, config or Config.radio(), listener, timeout, save)
        else:
            assert recording
            heard = from_recording(recording, format_name, config, radio, listener, out)
    with contextlib.redirect_stdout(sys.stderr if save == STANDARD_OUTPUT else sys.stdout):
        return listener.conclude(heard, as_json)


def _paths_in_use(recording: Path | None, save: Path | None, is_audio: bool) -> list[Path]:
    if save:
        return [save] if is_audio else written_paths(save)
    return [recording] if recording else []
