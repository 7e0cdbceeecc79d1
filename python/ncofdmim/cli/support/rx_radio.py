"""ncofdmim rx, from a radio."""

import contextlib
import math
import time
from pathlib import Path

from ...blocks.packet_rx import packet_rx
from ...config import Config
from ...link.level import LevelMeter
from ...radio.devices.tuning import Tuning
from ...radio.flowgraphs.ends import PacketListener
from ...radio.flowgraphs.sample_tap import sample_tap
from ...recordings.sigmf_metadata import placement_fields
from ...recordings.writing import create_recording
from .output import progress_bar, say
from .radio_options import open_radio
from .reception import Heard, Listener


def from_radio(
    tuning: Tuning, config: Config, listener: Listener, timeout: float | None, save: Path | None
) -> Heard:
    link, meter = open_radio(config, None, tuning), LevelMeter()
    device = link.devices["rx"]
    block = packet_rx(config, antennas=len(device.ports), **device.placement)
    link.receive(PacketListener(block, listener.take))
    with contextlib.ExitStack() as stack:
        ours = placement_fields(device.placement)
        writer = (
            stack.enter_context(
                create_recording(save, config, device.rate, ours, len(device.ports))
            )
            if save
            else None
        )
        link.tap(sample_tap(device, meter, writer))
        say(f"listening on {tuning.frequency:.10g} Hz; Ctrl-C stops")
        progress = stack.enter_context(progress_bar("rx"))
        deadline = math.inf if timeout is None else time.monotonic() + timeout

        def tick() -> bool:
            status = "SNR {snr_db:.1f} dB, {failed} failed, {overflows} overflows"
            progress(*listener.progress, status.format(**block.stats()))
            return listener.is_satisfied or time.monotonic() > deadline

        link.run(tick)
    devices = link.stats()
    return Heard(devices["rx"], meter, devices=devices)
