"""ncofdmim loopback: a file as packets."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import power
from ...blocks.packet_rx import packet_rx
from ...blocks.packet_tx import packet_tx
from ...config import Config
from ...link.transmitter import Transmitter
from ...radio.flowgraphs.channel import Channel
from ...radio.flowgraphs.ends import PacketListener, PacketSender
from ...radio.flowgraphs.radio_link import RoundTrip
from ...radio.flowgraphs.simulated_link import run_simulated_link
from ...transfer.files.pieces import FilePackets
from ...waveform.papr import burst_papr_db
from .file_listener import receiving
from .output import Outcome, progress_bar, say
from .radio_options import open_radio, radio_lines

_MEASURED_BURSTS = 4  # for the PAPR and the power, from the start of the file


def send(
    packets: FilePackets,
    out: Path,
    config: Config,
    shaping: dict[str, Any],
    path: Channel | RoundTrip,
) -> Outcome:
    first = list(itertools.islice(packets, _MEASURED_BURSTS))
    unshaped: dict[str, Any] = {**shaping, "method": "none"}
    plain, shaped = (
        list(map(Transmitter(config, **arguments).burst, first))
        for arguments in (unshaped, shaping)
    )
    sender = PacketSender(packet_tx(config, **shaping), packets)
    devices: dict[str, Any] = {}
    with (
        receiving(out, packets.file.size) as incoming,
        progress_bar("loopback", len(packets)) as progress,
    ):
        assembler = incoming.assembler

        def tick() -> bool:
            progress(sender.block.stats()["sent"])
            return assembler.complete

        if isinstance(path, Channel):
            level = float(power(np.concatenate(shaped)).mean())
            listener = PacketListener(packet_rx(config), incoming.take)
            run_simulated_link(sender, path.block(config, level), listener, tick)
        else:
            link = open_radio(config, *path)
            device = link.devices["rx"]
            block = packet_rx(config, antennas=len(device.ports), **device.placement)
            listener = PacketListener(block, incoming.take)
            link.transmit(sender)
            link.receive(listener)
            link.run(tick)
            devices = link.stats()
    if assembler.file is None:
        mend = "check the cable and gains" if devices else "raise --snr or lower --cfo"
        say(f"no packet came back: {mend}")
    papr = {
        "papr_before_db": max(map(burst_papr_db, plain)),
        "papr_after_db": max(map(burst_papr_db, shaped)),
    }
    stats = listener.block.stats()
    return incoming.result(stats) | papr | devices, incoming.lines(stats) | radio_lines(devices)
