"""Writes a file's packets as a recording of I and Q, or of audio. Each gives its samples' count."""

from pathlib import Path

import numpy as np

from ..frames.bands import Band, audio_placement
from ..frames.shaping import DEFAULT_PADDING, DEFAULT_PEAK
from ..frames.upconversion import upconverted
from ..link.audio import LEAD_IN_SECONDS, audio_of, lead_in
from ..spec import ModemSpec
from ..transfer.files.pieces import FilePackets
from .audio import create_wav
from .reception import Progress
from .sigmf_metadata import placement_fields
from .writing import create_recording

_WAV_SILENCE_SECONDS = 0.5  # at each end, since players fade in, and cut the end short


def write_iq(packets: FilePackets, out: Path, modem: ModemSpec, progress: Progress) -> int:
    assert modem.sample_rate
    transmitter, placement = modem.transmitter(), modem.placement()
    padding = np.zeros(round(DEFAULT_PADDING * placement.ratio), np.complex64)
    ours = {"frame_version": 2 if modem.mode else 1, **placement_fields(modem.front_end)}
    with create_recording(out, modem.config, modem.sample_rate, ours) as writer:
        for count, packet in enumerate(packets, start=1):
            writer.write_burst(upconverted(transmitter.burst(packet), placement))
            writer.write(padding)
            progress(count, len(packets))
    return writer.samples


def write_wav(
    packets: FilePackets, out: Path, modem: ModemSpec, progress: Progress, band: Band, rate: float
) -> int:
    transmitter = modem.transmitter()
    audio_placement(band, rate)  # refuses a rate that cannot serve, before the file is made
    silence = np.zeros(round(_WAV_SILENCE_SECONDS * rate), np.float32)
    with create_wav(out, rate) as writer:
        writer.write(silence)
        writer.write(lead_in(band, rate, DEFAULT_PEAK, LEAD_IN_SECONDS))
        for count, packet in enumerate(packets, start=1):
            burst = np.pad(transmitter.burst(packet), (0, DEFAULT_PADDING))
            for piece in audio_of(burst, band, rate):
                writer.write(piece)
            progress(count, len(packets))
        writer.write(silence)
    return writer.samples
