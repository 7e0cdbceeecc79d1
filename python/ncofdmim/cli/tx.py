"""ncofdmim tx"""

import dataclasses
from pathlib import Path
from typing import Any

import click

from ..config import Config
from ..frames.bands import DEFAULT_AUDIO_RATE
from ..recordings.encoding import write_iq, write_wav
from ..recordings.names import rate_in_name
from ..recordings.writing import check_paths, written_paths
from ..spec import ModemSpec
from ..transfer.files.pieces import FilePackets
from .support import options
from .support.help import Command
from .support.output import INTERRUPTED, JOB_FAILED, progress_bar, report, reporting_afterwards, say
from .support.radio_flags import A_RADIO, TWO_WAY, RadioFlags
from .support.sending_flags import SendingFlags, hint_at_better_waveform, waveform_line
from .support.types import INPUT_FILE, OUTPUT_FILE


@click.command("tx", cls=Command)
@click.argument("file", type=INPUT_FILE)
@click.option(
    "--out",
    type=OUTPUT_FILE,
    help="Write a recording: NAME.sigmf-meta, .sigmf, .cf32, .cs16 or .cs8, or - for standard "
    "output. With --band, NAME.wav is audio that any player can send.",
)
@options.config_option()
@options.distortion_option
@options.grouped("sending", SendingFlags)
@options.grouped("flags", RadioFlags, without=[*TWO_WAY, "rx_freq"])
@options.json_option
def command(
    file: Path,
    out: Path | None,
    config: Config,
    distortion_db: float,
    sending: SendingFlags,
    as_json: bool,
    flags: RadioFlags,
) -> int:
    """Send a FILE as packets, to a recording or over the air."""
    if (out is None) != flags.has_radio:
        raise click.UsageError(f"give either --out RECORDING, or {A_RADIO}")
    if len(flags.channel) > 1:
        raise click.UsageError("tx sends on one --channel: several are for receiving")
    modem = sending.shape(flags.modem(config), distortion_db)
    packets = sending.packets(file)
    if out is None:
        return _to_radio(packets, modem, flags, as_json)
    is_audio = out.suffix.lower() == ".wav"
    paths = [out] if is_audio else written_paths(out)
    for path in paths:
        check_paths(file, path)
    with progress_bar("tx") as progress:
        if is_audio:
            band, rate = flags.audio_band("a WAV file"), flags.sample_rate or DEFAULT_AUDIO_RATE
            samples = write_wav(packets, out, modem, progress, band, rate)
        else:
            rate = flags.sample_rate or rate_in_name(out) or flags.link_rate
            placed = dataclasses.replace(
                modem, sample_rate=rate, freq_offset=flags.freq_offset or 0
            )
            samples = write_iq(packets, out, placed, progress)
    if str(out) != "-":
        result, lines = _summary(packets, modem)
        lines["recording"] = (
            f"{paths[-1]}, {samples:,} samples at {rate:.9g} S/s, {samples / rate:.3g} s"
        )
        report(result | {"samples": samples, "recording": paths[-1]}, lines, as_json)
    hint_at_better_waveform()
    return 0


def _summary(packets: FilePackets, modem: ModemSpec) -> tuple[dict[str, Any], dict[str, str]]:
    size, count = packets.file.size, len(packets)
    lines = {"sent": f"{size:,} bytes in {count:,} packets", **waveform_line(modem)}
    return {"bytes": size, "packets": count}, lines


def _to_radio(packets: FilePackets, modem: ModemSpec, flags: RadioFlags, as_json: bool) -> int:
    from ..radio.services.files import FileSender
    from ..radio.spec import StationSpec
    from ..radio.station import Station

    station = Station(StationSpec(modem, flags.device(receives=False)))
    sender = FileSender(station, packets)
    packets = sender.packets

    def show() -> None:
        stats = station.device.report().result["tx"]
        status = f"{stats['underruns']} underruns" if stats["underruns"] else ""
        progress(stats["acknowledged"] or stats["sent"], status=status)

    with progress_bar("tx", len(packets)) as progress, reporting_afterwards():
        station.run(sender, show)
    (result, lines), device = _summary(packets, modem), station.device.report()
    # Repair packets and repeats can make up for as many broken ones.
    is_complete = sender.is_done and sender.broken <= len(packets) - packets.file.pieces
    if not is_complete:
        lines["sent"] = f"not all of {lines['sent']}"
    result |= device.result | {"broken": sender.broken, "complete": is_complete}
    report(result, lines | device.lines, as_json)
    if not sender.is_done:
        return INTERRUPTED
    hint_at_better_waveform()
    if sender.broken:
        say(f"underruns broke {sender.broken} of {len(packets)} bursts")
    if 0 < (acknowledged := device.result["tx"]["acknowledged"] or 0) < len(packets):
        missing = len(packets) - acknowledged
        say(f"{missing} of {len(packets)} bursts were not acknowledged, and may not have left")
        return JOB_FAILED
    return 0 if is_complete else JOB_FAILED
