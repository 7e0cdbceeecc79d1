"""ncofdmim tx"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from ..config import Config
from ..frames.bands import DEFAULT_AUDIO_RATE, Band, audio_placement
from ..frames.placement import Placement
from ..frames.shaping import DEFAULT_PADDING, DEFAULT_PEAK
from ..frames.upconversion import upconverted
from ..link.audio import LEAD_IN_SECONDS, audio_of, lead_in
from ..link.transmitter import Transmitter
from ..recordings.audio import create_wav
from ..recordings.names import rate_in_name
from ..recordings.sigmf_metadata import placement_fields
from ..recordings.writing import create_recording, written_paths
from ..transfer.files.pieces import FilePackets
from .support import options
from .support.band_options import audio_band, band_config, band_waveform, keying_options
from .support.help import Command
from .support.output import INTERRUPTED, JOB_FAILED, progress_bar, report, say
from .support.radio_options import (
    A_RADIO,
    open_radio,
    radio_lines,
    radio_options,
    run_radio,
    tuning_from,
    unacknowledged,
    wants_radio,
)

if TYPE_CHECKING:
    from ..radio.devices.tuning import Tuning

_WAV_SILENCE_SECONDS = 0.5  # at each end, since players fade in, and cut the end short


@click.command("tx", cls=Command)
@click.argument("file", type=options.INPUT_FILE)
@click.option(
    "--out",
    type=options.OUTPUT_FILE,
    help="Write a recording: NAME.sigmf-meta, .sigmf, .cf32, .cs16 or .cs8, or - for standard "
    "output. With --band, NAME.wav is audio that any player can send.",
)
@options.sending_options
@radio_options
@keying_options
@options.json_option
def command(
    file: Path,
    out: Path | None,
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
    """Send a FILE as packets, to a recording or over the air."""
    if (out is None) != wants_radio(radio):
        raise click.UsageError(f"give either --out RECORDING, or {A_RADIO}")
    config = band_config(config, radio)
    method, mode = band_waveform(radio["band"], method, mode)
    tuning = tuning_from(radio)
    if len(radio["channel"]) > 1:
        raise click.UsageError("tx sends on one --channel: several are for receiving")
    shaping = options.selection(method, distortion_db) | options.framing(mode, coding)
    packets = FilePackets(file, packet_size, repeat, spare)
    result: dict[str, Any] = {"bytes": packets.file.size, "packets": len(packets)}
    lines = {"sent": f"{packets.file.size:,} bytes in {len(packets):,} packets"}
    lines |= options.waveform_line(method, mode, coding)
    if tuning:
        stats, has_ended = _to_radio(packets, tuning, config, shaping)
        if not has_ended:
            lines["sent"] = f"not all of {lines['sent']}"
        report(result | stats | {"complete": has_ended}, lines | radio_lines(stats), as_json)
        if not has_ended:
            return INTERRUPTED
        options.hint_at_better_waveform()
        if missing := unacknowledged(stats):
            say(f"{missing} of {len(packets)} bursts were not acknowledged, and may not have left")
        return JOB_FAILED if missing else 0
    assert out
    is_audio = out.suffix.lower() == ".wav"
    paths = [out] if is_audio else written_paths(out)
    for path in paths:
        options.check_paths(file, path)
    if is_audio:
        rate = radio["sample_rate"] or DEFAULT_AUDIO_RATE
        samples = _to_wav(packets, out, audio_band(radio, "a WAV file"), shaping, rate)
    else:
        rate = radio["sample_rate"] or rate_in_name(out) or radio["rate"]
        placement = {
            "sample_rate": rate,
            "link_rate": radio["rate"],
            "freq_offset": radio["freq_offset"] or 0.0,
            "swap_iq": radio["swap_iq"],
        }
        samples = _to_recording(packets, out, config, shaping, placement)
    if str(out) != "-":
        lines["recording"] = (
            f"{paths[-1]}, {samples:,} samples at {rate:.9g} S/s, {samples / rate:.3g} s"
        )
        report(result | {"samples": samples, "recording": paths[-1]}, lines, as_json)
    options.hint_at_better_waveform()
    return 0


def _to_recording(
    packets: FilePackets, out: Path, config: Config, shaping: dict[str, Any], where: dict[str, Any]
) -> int:
    transmitter, placement = Transmitter(config, **shaping), Placement(config, **where)
    padding = np.zeros(round(DEFAULT_PADDING * placement.ratio), np.complex64)
    ours = {"frame_version": 2 if "mode" in shaping else 1, **placement_fields(where)}
    with (
        create_recording(out, config, where["sample_rate"], ours) as writer,
        progress_bar("tx", len(packets)) as progress,
    ):
        for count, packet in enumerate(packets, start=1):
            writer.write_burst(upconverted(transmitter.burst(packet), placement))
            writer.write(padding)
            progress(count)
    return writer.samples


def _to_wav(
    packets: FilePackets, out: Path, band: Band, shaping: dict[str, Any], rate: float
) -> int:
    transmitter = Transmitter(band.config, **shaping)
    audio_placement(band, rate)  # refuses a rate that cannot serve, before the file is made
    silence = np.zeros(round(_WAV_SILENCE_SECONDS * rate), np.float32)
    with create_wav(out, rate) as writer, progress_bar("tx", len(packets)) as progress:
        writer.write(silence)
        writer.write(lead_in(band, rate, DEFAULT_PEAK, LEAD_IN_SECONDS))
        for count, packet in enumerate(packets, start=1):
            burst = np.pad(transmitter.burst(packet), (0, DEFAULT_PADDING))
            for piece in audio_of(burst, band, rate):
                writer.write(piece)
            progress(count)
        writer.write(silence)
    return writer.samples


def _to_radio(
    packets: FilePackets, tuning: "Tuning", config: Config, shaping: dict[str, Any]
) -> tuple[dict[str, Any], bool]:
    """The radio's statistics, and whether the transmission came to its end."""
    from ..blocks.packet_tx import packet_tx
    from ..radio.flowgraphs.ends import PacketSender

    transmitter, link = packet_tx(config, **shaping), open_radio(config, tuning, None)
    link.transmit(PacketSender(transmitter, packets))
    with progress_bar("tx", len(packets)) as progress:

        def tick() -> bool:
            stats = transmitter.stats()
            underruns = f"{stats['underruns']} underruns" if stats["underruns"] else ""
            progress(stats["acknowledged"] or stats["sent"], status=underruns)
            return False

        has_ended = run_radio(link, tick)
    return link.stats(), has_ended
