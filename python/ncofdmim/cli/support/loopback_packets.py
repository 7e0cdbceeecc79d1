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
from .live_status import LiveStatus
from .output import Outcome, progress_bar
from .radio_options import open_radio, run_radio
from .reception import Heard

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
        status: LiveStatus | None = None

        def tick() -> bool:
            progress(
                incoming.progress[0], incoming.progress[1], status=status.text() if status else ""
            )
            return assembler.is_settled

        if isinstance(path, Channel):
            level = float(power(np.concatenate(shaped)).mean())
            listener = PacketListener(packet_rx(config), incoming.take)
            run_simulated_link(sender, path.blocks(config, level), listener, tick)
        else:
            link = open_radio(config, *path)
            device = link.devices["rx"]
            block = packet_rx(config, antennas=len(device.ports), **device.placement)
            listener = PacketListener(block, incoming.take)
            link.transmit(sender)
            link.receive(listener)
            status = LiveStatus(listener.watch)
            run_radio(link, tick)
            devices = link.stats()
    advice = (
        "Check the path from the output to the input."
        if devices
        else "Raise --snr, or lower --cfo."
    )
    heard = Heard(listener.block.stats(), listener.watch.overall(), devices, if_nothing=advice)
    heard.explain()
    papr = {
        "papr_before_db": max(map(burst_papr_db, plain)),
        "papr_after_db": max(map(burst_papr_db, shaped)),
    }
    return incoming.result(heard) | papr, incoming.lines(heard)
