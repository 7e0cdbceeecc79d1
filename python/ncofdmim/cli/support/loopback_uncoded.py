"""ncofdmim loopback --uncoded: a file's bits through the five stream blocks."""

from pathlib import Path
from typing import Any

import numpy as np

from ...blocks.frame_sync import frame_sync
from ...config import Config
from ...phases.registry import select_phases
from ...radio.flowgraphs.bare_chain import run_bare_chain
from ...radio.flowgraphs.channel import Channel
from ...radio.flowgraphs.radio_link import RoundTrip
from ...radio.flowgraphs.symbol_ends import FileWriter, SymbolListener, SymbolSender
from ...transfer.files.pieces import size_of
from ...waveform.codebook import map_bits
from ...waveform.papr import papr_db
from .output import Outcome, progress_bar, say
from .radio_options import open_radio, radio_lines, run_radio

_MEASURED_SYMBOLS = 1000  # for the PAPR, from the start of the file


def send(
    file: Path, out: Path, config: Config, selection: dict[str, Any], path: Channel | RoundTrip
) -> Outcome:
    size = size_of(file)
    if isinstance(path, Channel):
        with progress_bar("loopback", size) as progress:
            run_bare_chain(file, out, config, selection, path, progress)
        result: dict[str, Any] = {}
        lines: dict[str, str] = {}
    else:
        result, lines = _through_radio(file, out, config, selection, path)
    errors = _bit_errors(file, out)
    result |= {"complete": not errors, "bytes": size, "bit_errors": errors}
    verdict = f"{errors:,} bits wrong" if errors else "identical"
    return result | _papr(file, config, selection), {
        "file": f"{out}, {size:,} bytes, {verdict}"
    } | lines


def _through_radio(
    file: Path, out: Path, config: Config, selection: dict[str, Any], trip: RoundTrip
) -> Outcome:
    link, size = open_radio(config, *trip), size_of(file)
    with (
        file.open("rb") as source,
        out.open("wb") as copy,
        progress_bar("loopback", size) as progress,
    ):
        writer, sender = (
            FileWriter(config, copy, size),
            SymbolSender(config, selection, source, size),
        )
        link.transmit(sender)
        link.receive(SymbolListener(frame_sync(config, **link.devices["rx"].placement), writer))

        def tick() -> bool:
            progress(writer.written)
            return writer.written == size

        run_radio(link, tick)
    devices = link.stats()
    arrived = devices["rx"]["frames"]
    if sender.frames and not arrived:
        say("no frame came back: check the cable and gains")
    frames = {"sent": sender.frames, "arrived": arrived}
    lines = {"frames": "{sent} sent, {arrived} arrived".format(**frames)}
    return devices | {"frames": frames}, lines | radio_lines(devices)


def _papr(file: Path, config: Config, selection: dict[str, Any]) -> dict[str, float]:
    with file.open("rb") as stream:
        start = stream.read(_MEASURED_SYMBOLS * config.bits_per_symbol // 8) or b"\0"
    bits = np.unpackbits(np.frombuffer(start, np.uint8))
    symbols = map_bits(config, np.pad(bits, (0, -bits.size % config.bits_per_symbol)))
    return {
        "papr_before_db": float(papr_db(config, symbols).max()),
        "papr_after_db": float(papr_db(config, select_phases(config, symbols, **selection)).max()),
    }


def _bit_errors(original: Path, copy: Path) -> int:
    errors = 0
    with original.open("rb") as sent, copy.open("rb") as received:
        while block := sent.read(1 << 20):
            other = received.read(len(block))
            difference = int.from_bytes(block[: len(other)], "big") ^ int.from_bytes(other, "big")
            errors += difference.bit_count() + 8 * (len(block) - len(other))
    return errors
