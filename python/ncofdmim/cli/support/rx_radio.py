"""ncofdmim rx, from a radio."""

import contextlib
import math
import time
from pathlib import Path

import numpy as np

from ...blocks.packet_rx import packet_rx
from ...checks import InputError
from ...config import Config
from ...radio.devices.tuning import Tuning
from ...radio.flowgraphs.callbacks import stream_callback
from ...radio.flowgraphs.ends import PacketListener
from ...radio.flowgraphs.recorder import recorder
from ...recordings.audio import create_wav
from ...recordings.sigmf_metadata import placement_fields
from ...recordings.writing import create_recording
from .live_status import LiveStatus
from .output import progress_bar, say
from .radio_options import frequency_in_words, open_radio, run_radio
from .reception import Heard, Listener


def from_radio(
    tuning: Tuning, config: Config, listener: Listener, timeout: float | None, save: Path | None
) -> Heard:
    link = open_radio(config, None, tuning)
    device = link.devices["rx"]
    antennas = len(device.ports)
    end = PacketListener(packet_rx(config, antennas=antennas, **device.placement), listener.take)
    link.receive(end)
    with contextlib.ExitStack() as stack:
        if save and tuning.band:
            if save.suffix.lower() != ".wav":
                raise InputError(f"--save records a sound card as NAME.wav, and not as {save}")
            writer = stack.enter_context(create_wav(save, device.rate))
            link.tap(stream_callback(np.float32, writer.write))
        elif save:
            ours = placement_fields(device.placement)
            recording = create_recording(save, config, device.rate, ours, antennas)
            link.tap(recorder(device, stack.enter_context(recording)))
        place = repr(tuning.arguments) if tuning.band else frequency_in_words(tuning.frequency)
        say(f"listening on {place}; Ctrl-C stops")
        progress, status = stack.enter_context(progress_bar("rx")), LiveStatus(end.watch)
        deadline = math.inf if timeout is None else time.monotonic() + timeout

        def tick() -> bool:
            progress(*listener.progress, status.text())
            return listener.is_satisfied or time.monotonic() > deadline

        run_radio(link, tick)
    devices = link.stats()
    return Heard(devices["rx"], end.watch.overall(), devices)
