"""ncofdmim tx"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from ..config import Config
from ..frames.shaping import DEFAULT_PADDING
from ..link.transmitter import Transmitter
from ..recordings.writing import create_recording, written_paths
from ..transfer.pieces import FilePackets
from . import options
from .output import progress_bar, report
from .usrp_options import radio_lines, tuning_from, usrp_options, warn_of_other_rate

if TYPE_CHECKING:
    from ..radio.tuning import Tuning


@click.command("tx")
@click.argument("file", type=options.INPUT_FILE)
@click.option(
    "--out",
    type=options.OUTPUT_FILE,
    help="A recording: NAME.sigmf-meta, NAME.sigmf, NAME.cf32, or - for standard output.",
)
@options.sending_options
@usrp_options
@options.json_option
def command(
    file: Path,
    out: Path | None,
    config: Config,
    method: str,
    coding: str,
    packet_size: int,
    repeat: int,
    as_json: bool,
    **radio: Any,
) -> None:
    """Send FILE as packets, to a recording or through a USRP."""
    if (out is None) == (radio["usrp"] is None):
        raise click.UsageError("give either --out RECORDING or --usrp ARGS --freq HZ")
    tuning = tuning_from(radio)
    packets = FilePackets(file, packet_size, repeat)
    result: dict[str, Any] = {"bytes": packets.file.size, "packets": len(packets)}
    lines = {"sent": f"{packets.file.size:,} bytes in {len(packets):,} packets"}
    if tuning:
        stats = _to_usrp(packets, tuning, config, method, coding)
        report(result | stats, lines | radio_lines(stats), as_json)
        return
    assert out
    paths = written_paths(out)
    for path in paths:
        options.check_paths(file, path)
    transmitter = Transmitter(config, method, coding=coding)
    samples = _to_recording(packets, out, transmitter, config, radio["rate"])
    if str(out) != "-":
        seconds = samples / radio["rate"]
        lines["recording"] = f"{paths[-1]}, {samples:,} samples, {seconds:.3g} s"
        report(result | {"samples": samples, "recording": paths[-1]}, lines, as_json)


def _to_recording(
    packets: FilePackets, out: Path, transmitter: Transmitter, config: Config, rate: float
) -> int:
    padding = np.zeros(DEFAULT_PADDING, np.complex64)
    with (
        create_recording(out, config, rate) as writer,
        progress_bar("tx", len(packets)) as progress,
    ):
        for count, packet in enumerate(packets, start=1):
            writer.write_burst(transmitter.burst(packet))
            writer.write(padding)
            progress(count)
    return writer.samples


def _to_usrp(
    packets: FilePackets, tuning: "Tuning", config: Config, method: str, coding: str
) -> dict[str, Any]:
    from ..blocks.packet_tx import packet_tx
    from ..radio.ends import PacketSender
    from ..radio.radio_link import RadioLink

    transmitter, link = packet_tx(config, method, coding=coding), RadioLink()
    link.open(tuning, None)
    link.transmit(PacketSender(transmitter, packets))
    warn_of_other_rate(tuning.rate, link.stats())
    with progress_bar("tx", len(packets)) as progress:

        def tick() -> bool:
            stats = transmitter.stats()
            progress(stats["sent"], status=f"{stats['underruns']} underruns")
            return False

        if not link.run(tick):
            raise click.Abort
    return link.stats()
