"""The options of the commands that send a file."""

import dataclasses
from pathlib import Path

import click

from ...frames.bands import BAND_METHOD, BAND_MODE
from ...frames.header import MAX_PAYLOAD
from ...frames.modes import CODINGS, DEFAULT_CODING, MODES
from ...phases.registry import ALL_METHODS
from ...spec import ModemSpec
from ...transfer.files.pieces import SMALLEST_PACKET, FilePackets
from .options import field, refuse, was_given
from .output import say
from .types import Number, WholeNumber


@dataclasses.dataclass(frozen=True)
class SendingFlags:
    method: str = field(
        click.Choice(ALL_METHODS),
        "METHOD",
        f"How the phases are chosen: {', '.join(ALL_METHODS)}.",
        "heuristic",
    )
    mode: str | None = field(
        click.Choice(MODES), "MODE", f"One of {', '.join(MODES)}. Without it, format 1 is sent."
    )
    coding: str = field(
        click.Choice(CODINGS), "RATE", f"The code rate of format 1: {', '.join(CODINGS)}.", "1/2"
    )
    packet_size: int = field(
        WholeNumber(SMALLEST_PACKET, MAX_PAYLOAD),
        "BYTES",
        "The bytes in each packet. The first 32 describe the file.",
        1024,
    )
    repeat: int = field(WholeNumber(1, 10**6), "N", "Send the whole file N times.", 1)
    spare: float = field(
        Number(0, 100),
        "PERCENT",
        "Add this percentage of repair packets (erasure coding), from which the receiver rebuilds "
        "lost ones.",
        0.0,
    )

    def shape(self, modem: ModemSpec, distortion_db: float) -> ModemSpec:
        """That modem with our waveform. A band changes the defaults."""
        method, mode = self.method, self.mode
        if was_given("band"):
            method = method if was_given("method") else BAND_METHOD
            mode = mode if mode or was_given("coding") else BAND_MODE
        if method != "flat":
            refuse(["distortion_db"], "is for --method flat")
        if mode:
            reason = "is for frame format 1, and a mode has its own code: drop it, or --mode"
            refuse(["coding"], reason)
        coding, options = DEFAULT_CODING if mode else self.coding, {"distortion_db": distortion_db}
        return dataclasses.replace(modem, method=method, mode=mode, coding=coding, options=options)

    def packets(self, file: Path) -> FilePackets:
        return FilePackets(file, self.packet_size, self.repeat, self.spare)


def waveform_line(modem: ModemSpec) -> dict[str, str]:
    """For a report: what was sent."""
    frames = f"mode {modem.mode}" if modem.mode else f"frame format 1 with coding {modem.coding}"
    return {"waveform": f"{frames}, phases by {modem.method}"}


def hint_at_better_waveform() -> None:
    """The defaults suit the oldest receivers, and whoever has made no choice may not know that."""
    if not any(map(was_given, ("method", "mode", "coding", "band"))):
        say("hint: --method flat --mode normal needs about 3 dB less peak power")
