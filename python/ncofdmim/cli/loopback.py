"""ncofdmim loopback"""

import dataclasses
import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from ..arrays import power
from ..config import Config
from ..link.transmitter import Transmitter
from ..phases.registry import select_phases
from ..transfer.pieces import FilePackets, size_of
from ..waveform.codebook import map_bits
from ..waveform.papr import burst_papr_db, papr_db
from . import options
from .output import progress_bar, report, say
from .reception import receiving
from .usrp_options import radio_lines, tuning_from, usrp_options, warn_of_other_rate

if TYPE_CHECKING:
    from ..radio.channel import Channel
    from ..radio.usrp import Tuning

# The PAPR and the power are measured on the start of the file.
_MEASURED_SYMBOLS, _MEASURED_BURSTS = 1000, 4

_Outcome = tuple[dict[str, Any], dict[str, str]]


@click.command("loopback")
@click.argument("file", type=options.INPUT_FILE)
@click.option("--out", type=options.OUTPUT_FILE, required=True, help="Where the copy goes.")
@click.option("--snr", type=options.Number(-50, 200), default=15.0, help="SNR in dB.")
@click.option("--cfo", type=options.Number(-1e3, 1e3), default=0.0, help="Offset in spacings.")
@options.seed_option
@click.option("--uncoded", is_flag=True, help="Use the five bare blocks, with no frames.")
@options.sending_options
@usrp_options
@click.option("--rx-gain", type=options.Number(-100, 200), help="As --gain, for receiving.")
@click.option("--rx-antenna", help="As --antenna, for receiving.")
@options.json_option
def command(
    file: Path,
    out: Path,
    snr: float,
    cfo: float,
    seed: int,
    uncoded: bool,
    config: Config,
    method: str,
    coding: str,
    packet_size: int,
    repeat: int,
    as_json: bool,
    **radio: Any,
) -> int:
    """Send FILE through GNU Radio's channel model, or a USRP, and back."""
    from ..radio.channel import Channel

    options.check_paths(file, out)
    if uncoded:
        options.refuse(["coding", "packet_size", "repeat", "usrp"], "needs frames: drop --uncoded")
    channel = Channel(snr, cfo, seed)
    path: Channel | tuple[Tuning, Tuning] = channel
    if tuning := tuning_from(radio, also=("rate", "rx_gain", "rx_antenna")):
        options.refuse(["snr", "cfo", "seed"], "is for the channel model, not a USRP")
        path = (
            tuning,
            dataclasses.replace(tuning, gain=radio["rx_gain"], antenna=radio["rx_antenna"]),
        )
    if uncoded:
        result, lines = _bare(file, out, config, method, channel)
    else:
        result, lines = _framed(
            FilePackets(file, packet_size, repeat), out, config, method, coding, path
        )
    papr = "{papr_before_db:.2f} dB before, {papr_after_db:.2f} dB after ".format(**result)
    report(result, lines | {"PAPR": papr + method}, as_json)
    return 0 if result["complete"] else 1


def _framed(
    packets: FilePackets,
    out: Path,
    config: Config,
    method: str,
    coding: str,
    path: "Channel | tuple[Tuning, Tuning]",
) -> _Outcome:
    from ..blocks.packet_tx import packet_tx
    from ..radio.simulated_link import run_simulated_link

    first = list(itertools.islice(packets, _MEASURED_BURSTS))
    plain, shaped = (
        list(map(Transmitter(config, name, coding=coding).burst, first))
        for name in ("none", method)
    )
    transmitter = packet_tx(config, method, coding=coding)
    devices: dict[str, Any] = {}
    with (
        receiving(out, packets.file.size) as reception,
        progress_bar("loopback", len(packets)) as progress,
    ):
        assembler = reception.assembler
        if isinstance(path, tuple):
            from ..radio.usrp_link import UsrpLink

            link = UsrpLink()
            link.transmit(path[0], transmitter, packets)
            link.receive(path[1], config, assembler.add)
            warn_of_other_rate(path[0].rate, link.stats())

            def tick() -> bool:
                progress(transmitter.stats()["sent"])
                return assembler.complete

            link.run(tick)
            devices = link.stats()
            stats = devices["rx"]
        else:
            level = float(power(np.concatenate(shaped)).mean())
            stats = run_simulated_link(
                config, transmitter, packets, path, level, assembler.add, progress
            )
    if assembler.file is None:
        say(
            "no packet came back: "
            + ("check the cable and gains" if devices else "raise --snr or lower --cfo")
        )
    papr = {
        "papr_before_db": max(map(burst_papr_db, plain)),
        "papr_after_db": max(map(burst_papr_db, shaped)),
    }
    return reception.result(stats) | papr | devices, reception.lines(stats) | radio_lines(devices)


def _bare(file: Path, out: Path, config: Config, method: str, channel: "Channel") -> _Outcome:
    from ..radio.bare_chain import run_bare_chain

    size = size_of(file)
    with file.open("rb") as stream:
        start = stream.read(_MEASURED_SYMBOLS * config.bits_per_symbol // 8) or b"\0"
    bits = np.unpackbits(np.frombuffer(start, np.uint8))
    symbols = map_bits(config, np.pad(bits, (0, -bits.size % config.bits_per_symbol)))
    shaped = select_phases(config, symbols, method)

    with progress_bar("loopback", size) as progress:
        run_bare_chain(file, out, config, method, channel, progress)
    errors = _bit_errors(file, out)
    result = {
        "complete": not errors,
        "bytes": size,
        "bit_errors": errors,
        "papr_before_db": float(papr_db(config, symbols).max()),
        "papr_after_db": float(papr_db(config, shaped).max()),
    }
    verdict = f"{errors:,} bits wrong" if errors else "identical"
    return result, {"file": f"{out}, {size:,} bytes, {verdict}"}


def _bit_errors(original: Path, copy: Path) -> int:
    errors = 0
    with original.open("rb") as sent, copy.open("rb") as received:
        while block := sent.read(1 << 20):
            other = received.read(len(block))
            difference = int.from_bytes(block[: len(other)], "big") ^ int.from_bytes(other, "big")
            errors += difference.bit_count() + 8 * (len(block) - len(other))
    return errors
