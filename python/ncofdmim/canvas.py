"""What the blocks' YAML calls while GRC checks a flowgraph."""

from typing import Any

from .config import Config
from .frames.bands import BANDS, Band, fits_in_audio


def config_variable(
    report: bool,
    preset: str,
    sizes: tuple[int, int, int, int, int],
    interleaved: bool,
    dc_gap: bool,
    carriers: Any,
) -> Config:
    """The variable's value.

    GRC evaluates it twice: for other blocks to use, and then to `report` on the variable. An
    error the first time would bury the cause under "name is not defined" from every block.
    """
    try:
        if preset != "custom":
            return Config.paper() if preset == "paper" else Config.radio()
        if carriers is None:
            return Config(*sizes, interleaved=interleaved, dc_gap=dc_gap)
        return Config(*sizes, carriers=carriers)
    except (TypeError, ValueError):
        if report and None not in sizes:  # A size that did not evaluate has its own error.
            raise
        return Config.radio()


def holds_band(band: Band | str, audio_rate: float) -> bool:
    """True too for what is no band, which has its own error."""
    known = band if isinstance(band, Band) else BANDS.get(band)
    return known is None or fits_in_audio(known, audio_rate)
