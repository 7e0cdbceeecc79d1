"""ncofdmim loopback"""

from pathlib import Path
from typing import Any

import click

from ..config import Config
from ..transfer.files.pieces import FilePackets
from ..waveform.watterson import FADING_PROFILES
from .support import options
from .support.band_options import band_config, band_waveform, keying_options
from .support.file_listener import STANDARD_OUTPUT
from .support.help import Command
from .support.output import report
from .support.radio_options import (
    PLACEMENT,
    radio_options,
    receiving_side,
    receiving_side_options,
    tuning_from,
)


@click.command("loopback", cls=Command)
@click.argument("file", type=options.INPUT_FILE)
@click.option(
    "--out", type=options.OUTPUT_FILE, required=True, help="The file to write the received copy to."
)
@click.option(
    "--snr",
    type=options.Number(-50, 200),
    default=15.0,
    metavar="DB",
    help="The mean SNR: the signal's mean power over the noise in the whole sample rate.",
)
@click.option(
    "--cfo",
    type=options.Number(-1e3, 1e3),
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
@options.sending_options
@radio_options
@receiving_side_options
@keying_options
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
    method: str,
    distortion_db: float,
    mode: str | None,
    coding: str,
    packet_size: int,
    repeat: int,
    spare: float,
    as_json: bool,
    **radio: Any,
) -> int:
    """Send a FILE through the channel model or the air, and back."""
    from ..radio.flowgraphs.channel import Channel
    from ..radio.flowgraphs.radio_link import RoundTrip
    from .support import loopback_packets, loopback_uncoded

    if out == STANDARD_OUTPUT:
        raise click.UsageError("loopback's standard output is for its report: give --out a file")
    options.check_paths(file, out)
    config = band_config(config, radio)
    method, mode = band_waveform(radio["band"], method, mode)
    if fading and not radio["band"]:
        raise click.UsageError("--fading needs --band, whose rate gives its delays a meaning")
    path: Channel | RoundTrip = Channel(snr, cfo, seed, fading, radio["rate"])
    if tuning := tuning_from(radio, also=(*PLACEMENT, "rx_gain", "rx_antenna")):
        options.refuse(["snr", "cfo", "seed", "fading"], "is for the channel model, not a radio")
        back = receiving_side(tuning, radio)
        path = RoundTrip(tuning.first_channel, back.first_channel if uncoded else back)
    selection = options.selection(method, distortion_db)
    if uncoded:
        options.refuse(
            ["mode", "coding", "packet_size", "repeat", "spare", "fading"],
            "needs packets: drop --uncoded",
        )
        result, lines = loopback_uncoded.send(file, out, config, selection, path)
    else:
        packets = FilePackets(file, packet_size, repeat, spare)
        result, lines = loopback_packets.send(
            packets, out, config, selection | options.framing(mode, coding), path
        )
        lines |= options.waveform_line(method, mode, coding)
    papr = "{papr_before_db:.2f} dB before, {papr_after_db:.2f} dB after ".format(**result)
    if isinstance(path, Channel):
        lines["channel"] = f"mean SNR {snr:g} dB, offset {cfo:g} subcarrier spacings"
        lines["channel"] += f", fading {fading}" if fading else ""
    report(result, lines | {"PAPR": papr + method}, as_json)
    if not uncoded:
        options.hint_at_better_waveform()
    return 0 if result["complete"] else 1
