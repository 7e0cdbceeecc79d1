"""ncofdmim loopback"""

from pathlib import Path

import click
import numpy as np

from ..config import Config
from ..phases.registry import select_phases
from ..waveform.codebook import map_bits
from ..waveform.papr import papr_db
from . import options
from .output import progress_bar, report

_PAPR_SYMBOLS = 2000


@click.command("loopback")
@click.argument("file", type=options.INPUT_FILE)
@click.option("--out", type=options.OUTPUT_FILE, required=True, help="Where the copy goes.")
@click.option("--snr", type=options.Number(-50, 200), default=15.0, help="SNR in dB.")
@click.option("--cfo", type=options.Number(-1e3, 1e3), default=0.0, help="Offset in spacings.")
@options.config_option()
@options.method_option
@options.seed_option
@options.json_option
def command(
    file: Path,
    out: Path,
    snr: float,
    cfo: float,
    config: Config,
    method: str,
    seed: int,
    as_json: bool,
) -> int:
    """Send FILE through GNU Radio's channel model and back."""
    from ..radio.bare_chain import run_bare_chain
    from ..radio.channel import Channel

    options.check_paths(file, out)
    out.write_bytes(b"")
    size = file.stat().st_size
    with progress_bar("loopback", size) as progress:
        run_bare_chain(file, out, config, method, Channel(snr, cfo, seed), progress)
    errors = _bit_errors(file, out)
    before, after = _worst_papr(file, config, method)
    result: dict[str, object] = {"identical": not errors, "bytes": size, "bit_errors": errors}
    result |= {"papr_before_db": before, "papr_after_db": after}
    lines = {
        "copy": f"{out}, {size:,} bytes, " + (f"{errors:,} bits wrong" if errors else "identical"),
        "PAPR": f"{before:.2f} dB before, {after:.2f} dB after {method}",
    }
    report(result, lines, as_json)
    return 1 if errors else 0


def _bit_errors(original: Path, copy: Path) -> int:
    errors = 0
    with original.open("rb") as sent, copy.open("rb") as received:
        while block := sent.read(1 << 20):
            other = received.read(len(block))
            difference = int.from_bytes(block[: len(other)], "big") ^ int.from_bytes(other, "big")
            errors += difference.bit_count() + 8 * (len(block) - len(other))
    return errors


def _worst_papr(file: Path, config: Config, method: str) -> tuple[float, float]:
    """The highest PAPR at R=4 among the file's first symbols, without and with the method."""
    with file.open("rb") as stream:
        data = stream.read(_PAPR_SYMBOLS * config.bits_per_symbol // 8) or b"\0"
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    symbols = map_bits(config, np.pad(bits, (0, -bits.size % config.bits_per_symbol)))
    shaped = select_phases(config, symbols, method)
    return float(papr_db(config, symbols).max()), float(papr_db(config, shaped).max())
