"""ncofdmim rx"""

import contextlib
import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from ..config import Config
from ..link.receiver import Receiver
from ..recordings.reading import open_recording
from ..recordings.samples import Recording
from ..recordings.writing import create_recording, written_paths
from ..transfer.assembly import DEFAULT_MAX_SIZE, Assembler
from . import options
from .output import progress_bar, report, say
from .reception import receiving
from .usrp_options import radio_lines, tuning_from, usrp_options, warn_of_other_rate

if TYPE_CHECKING:
    from ..radio.tuning import Tuning


@click.command("rx")
@click.argument("recording", type=click.Path(dir_okay=False, path_type=Path), required=False)
@click.option("--out", type=options.OUTPUT_FILE, required=True, help="Where the file goes.")
@click.option("--format", "format_name", help="cf32, cs16, cs8, cu8, wav or a SigMF datatype.")
@options.config_option(None)
@click.option(
    "--max-size", type=click.IntRange(0), default=DEFAULT_MAX_SIZE, help="Largest file, in bytes."
)
@usrp_options
@click.option("--timeout", type=options.Number(0), help="Stop listening after these seconds.")
@click.option("--save", type=options.OUTPUT_FILE, help="Also record what the USRP hears.")
@options.json_option
def command(
    recording: Path | None,
    out: Path,
    format_name: str | None,
    config: Config | None,
    max_size: int,
    timeout: float | None,
    save: Path | None,
    as_json: bool,
    **radio: Any,
) -> int:
    """Rebuild a file from a RECORDING (- is standard input) or from a USRP.

    The Config is the recording's own, if it has one, and otherwise radio.
    """
    if (recording is None) == (radio["usrp"] is None):
        raise click.UsageError("give either a RECORDING or --usrp ARGS --freq HZ")
    tuning = tuning_from(radio, also=("rate", "timeout", "save"))
    options.check_target(out)
    devices: dict[str, Any] = {}
    if tuning:
        options.refuse(["format_name"], "is for recordings")
        for path in written_paths(save) if save else []:
            options.check_paths(out, path)
        with receiving(out, max_size) as reception:
            devices = _from_usrp(
                tuning, config or Config.radio(), reception.assembler, timeout, save
            )
        stats, heard = devices["rx"], f"{devices['rx']['samples']:,} samples"
    else:
        assert recording
        with open_recording(recording, format_name) as opened:
            for path in (recording, *opened.paths):
                options.check_paths(path, out)
            with receiving(out, max_size) as reception:
                config = config or opened.config or Config.radio()
                stats, heard = _from_recording(opened, config, reception.assembler)
    if reception.assembler.file is None:
        say(reception.diagnosis(stats, heard))
    lines = reception.lines(stats) | radio_lines(devices)
    report(reception.result(stats) | devices, lines, as_json)
    return 0 if reception.intact else 1


def _from_recording(
    recording: Recording, config: Config, assembler: Assembler
) -> tuple[dict[str, int], str]:
    """The receiver's statistics, and a description of the samples."""
    receiver, count, largest = Receiver(config), 0, 0.0
    with progress_bar("rx", recording.samples) as progress, contextlib.suppress(KeyboardInterrupt):
        for samples in recording.chunks():
            for packet in receiver.push(samples):
                assembler.add(packet.payload)
            count += samples.size
            if assembler.file is None:
                largest = np.fmax.reduce(np.abs(samples.real), initial=largest)
            progress(count, status=f"{assembler.received} packets")
            if assembler.complete and recording.size is None:
                break  # a live pipe never ends
    for packet in receiver.flush():
        assembler.add(packet.payload)
    level = f"peaking at {20 * math.log10(largest):.0f} dBFS" if largest else "all zero"
    return receiver.stats(), f"{count:,} samples ({level})"


def _from_usrp(
    tuning: "Tuning", config: Config, assembler: Assembler, timeout: float | None, save: Path | None
) -> dict[str, Any]:
    from ..blocks.packet_rx import packet_rx
    from ..radio.ends import PacketListener
    from ..radio.radio_link import RadioLink

    link, listener = RadioLink(), packet_rx(config)
    link.open(None, tuning)
    link.receive(PacketListener(listener, assembler.add))
    devices = link.stats()
    chosen = devices["rx"]
    warn_of_other_rate(tuning.rate, devices)
    with contextlib.ExitStack() as stack:
        if save:
            writer = stack.enter_context(create_recording(save, config, chosen["rate"]))
            writer.frequency = chosen["frequency"]
            link.record(writer.write)
        say(f"listening on {chosen['frequency']:.10g} Hz; Ctrl-C stops")
        progress = stack.enter_context(progress_bar("rx"))
        deadline = math.inf if timeout is None else time.monotonic() + timeout

        def tick() -> bool:
            status = "SNR {snr_db:.1f} dB, {failed} failed, {overflows} overflows"
            total = assembler.file.pieces if assembler.file else None
            progress(assembler.received, total, status.format(**listener.stats()))
            return assembler.complete or time.monotonic() > deadline

        link.run(tick)
    return link.stats()
